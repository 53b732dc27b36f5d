// Serves a saved model on localhost. POST /score takes {"features": [1.5, null, ...]} and answers {"score": 2.1}.
// Usage: ScoringService --model MODEL.zip [--port 5080]
using System.Net;
using System.Text.Json;
using System.Text.Json.Serialization;
using Microsoft.Extensions.ML;
using Microsoft.ML.Data;

var builder = WebApplication.CreateSlimBuilder(args);
if (builder.Configuration["model"] is not { } modelPath
    || !File.Exists(modelPath)
    || !ushort.TryParse(builder.Configuration["port"] ?? "5080", out ushort port))
{
    Console.Error.WriteLine(
        "Usage: ScoringService --model MODEL.zip [--port 5080]. "
        + "The model file must exist, and the port be at most 65535.");
    return 2;
}

builder.WebHost.ConfigureKestrel(server =>
{
    server.Listen(IPAddress.Loopback, port);
    server.Limits.MaxRequestBodySize = 1 << 20;
});
builder.Logging.AddFilter("Microsoft.AspNetCore", LogLevel.Warning);

// A prediction engine serves one thread at a time, so each request borrows one from the pool.
builder.Services.AddPredictionEnginePool<ModelInput, ModelOutput>().FromFile(Path.GetFullPath(modelPath));
WebApplication app = builder.Build();

// A model that does not fit should stop the service now, and not fail every request later.
PredictionEnginePool<ModelInput, ModelOutput> pool;
try
{
    pool = app.Services.GetRequiredService<PredictionEnginePool<ModelInput, ModelOutput>>();
    pool.Predict(new ModelInput(new float[ModelInput.Width]));
}
catch (Exception exception)
{
    Console.Error.WriteLine($"Cannot serve {modelPath}: {exception.GetBaseException().Message}");
    Console.Error.WriteLine(
        $"The service needs a model whose input is a column Features of {ModelInput.Width} numbers. "
        + "For another model, change ModelInput.");
    return 1;
}

var json = new JsonSerializerOptions(JsonSerializerDefaults.Web)
{
    NumberHandling = JsonNumberHandling.Strict,
    AllowDuplicateProperties = false,
};
app.MapPost("/score", async (HttpRequest http) =>
{
    ScoreRequest? request;
    try
    {
        request = await JsonSerializer.DeserializeAsync<ScoreRequest>(http.Body, json, http.HttpContext.RequestAborted);
    }
    catch (JsonException exception)
    {
        return Refuse($"The body is not valid at {exception.Path}.");
    }

    if (request?.Features is not { Length: ModelInput.Width } features)
    {
        return Refuse($"The body has {request?.Features?.Length ?? 0} features.");
    }

    if (Array.FindIndex(features, value => value is { } number && !float.IsFinite(number)) is >= 0 and int slot)
    {
        return Refuse($"Feature {slot} (counted from 0) is too large.");
    }

    // The model fills NaN with the feature's mean in the training data.
    float score = pool.Predict(new ModelInput(Array.ConvertAll(features, value => value ?? float.NaN))).Score;
    return float.IsFinite(score) ? Results.Ok(new { score }) : Refuse("The model has no finite score for these features.");
});

app.Run();
return 0;

static IResult Refuse(string reason) => Results.Problem(
    $"{reason} Send {{\"features\": [...]}} with {ModelInput.Width} numbers, and null for one that is missing.",
    statusCode: StatusCodes.Status400BadRequest);

internal sealed record ScoreRequest(float?[]? Features);

internal sealed record ModelInput([property: VectorType(ModelInput.Width)] float[] Features)
{
    public const int Width = 20;
}

internal sealed class ModelOutput
{
    public float Score { get; set; }
}
