using System.Diagnostics;
using System.Net;
using System.Net.Http.Json;
using System.Text.Json;
using System.Text.RegularExpressions;

namespace Eiv.ML.Serving.Tests;

public sealed class ScoringServiceTests(ScoringServiceTests.Service service) : IClassFixture<ScoringServiceTests.Service>
{
    private const string Nineteen = ",0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0";

    private static readonly Dataset Data = (Small.Gappy with { P = 20 }).Draw(1);
    private static readonly ITransformer Model = Data.Model(MeasurementNoise.FromStandardDeviations(Small.Gappy.NoiseSd));

    /// <summary>The sample is built in the same configuration as this project.</summary>
    private static readonly string Binaries = Path.Combine(
        Checkout.Root!, "samples", "ScoringService", Path.GetRelativePath(
            Path.Combine(Checkout.Root!, "tests", "Eiv.ML.Serving.Tests"), AppContext.BaseDirectory));

    [Fact]
    public async Task Parallel_requests_get_the_scores_of_the_model_in_memory()
    {
        var served = new float[Data.Z.Length];
        await Parallel.ForAsync(0, served.Length, new ParallelOptions { MaxDegreeOfParallelism = 16 }, async (row, token) =>
        {
            float?[] features = Array.ConvertAll(Data.Z[row], value => float.IsNaN(value) ? null : (float?)value);
            using HttpResponseMessage response = await service.Client.PostAsJsonAsync("score", new { features }, token);
            served[row] = (await response.EnsureSuccessStatusCode().Content.ReadFromJsonAsync<JsonElement>(token))
                .GetProperty("score").GetSingle();
        });

        Assert.Contains(Data.Z, row => float.IsNaN(row[0]));
        Assert.Equal(Data.Scores(Model), served);
    }

    [Theory]
    [InlineData("", "not valid")]
    [InlineData("{\"features\":[1,", "not valid")]
    [InlineData("null", "0 features")]
    [InlineData("{}", "0 features")]
    [InlineData("{\"features\":[1,2]}", "2 features")]
    [InlineData("{\"features\":[\"NaN\"" + Nineteen + "]}", "features[0]")]
    [InlineData("{\"features\":[1e39" + Nineteen + "]}", "Feature 0")]
    [InlineData("{\"features\":[3e38,-3e38,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0]}", "no finite score")]
    public async Task A_malformed_request_gets_400_with_the_reason(string body, string reason)
    {
        using HttpResponseMessage response =
            await service.Client.PostAsync("score", new StringContent(body, null, "application/json"));

        Assert.Equal(HttpStatusCode.BadRequest, response.StatusCode);
        Assert.Contains(reason, await response.Content.ReadAsStringAsync());
    }

    [Fact]
    public void The_service_listens_on_loopback_and_ships_nothing_of_the_library()
    {
        Assert.Equal("127.0.0.1", service.Client.BaseAddress!.Host);
        Assert.NotEmpty(Directory.GetFiles(Binaries, "Microsoft.ML.Data.dll"));
        Assert.Empty(Directory.GetFiles(Binaries, "*ErrorsInVariables*"));
    }

    [Fact]
    public async Task A_model_of_another_width_stops_the_service_at_its_start()
    {
        using var scratch = new Scratch();
        using Process process = Start(Small.Noisy.Draw(1).Model(), scratch);
        try
        {
            await process.WaitForExitAsync().WaitAsync(Service.Patience);
            Assert.Equal(1, process.ExitCode);
            Assert.Contains("change ModelInput", await process.StandardError.ReadToEndAsync());
        }
        finally
        {
            process.Kill();
        }
    }

    private static Process Start(ITransformer model, Scratch scratch)
    {
        new MLContext(0).Model.SaveWithSummary(model, null, scratch["model.zip"]);
        string[] arguments = [Path.Combine(Binaries, "ScoringService.dll"), "--model", "model.zip", "--port", "0"];
        return Process.Start(
            new ProcessStartInfo("dotnet", arguments)
            {
                WorkingDirectory = scratch.Folder.FullName,
                RedirectStandardOutput = true,
                RedirectStandardError = true,
            })!;
    }

    /// <summary>The sample, running as a process of its own on a free port.</summary>
    public sealed class Service : IAsyncLifetime, IDisposable
    {
        /// <summary>Only keeps a broken service from hanging the run.</summary>
        public static readonly TimeSpan Patience = TimeSpan.FromMinutes(2);

        private readonly Scratch _scratch = new();
        private readonly Process _process;

        public Service() => _process = Start(Model, _scratch);

        public HttpClient Client { get; } = new(new SocketsHttpHandler { UseProxy = false });

        public async Task InitializeAsync()
        {
            while (Client.BaseAddress is null)
            {
                string line = await _process.StandardOutput.ReadLineAsync().WaitAsync(Patience)
                    ?? throw new InvalidOperationException(await _process.StandardError.ReadToEndAsync());
                Client.BaseAddress = Regex.Match(line, @"listening on: (\S+)") is { Success: true } match
                    ? new(match.Groups[1].Value)
                    : null;
            }
        }

        public Task DisposeAsync() => Task.CompletedTask;

        public void Dispose()
        {
            Client.Dispose();
            _process.Kill();
            _process.WaitForExit();
            _process.Dispose();
            _scratch.Dispose();
        }
    }
}
