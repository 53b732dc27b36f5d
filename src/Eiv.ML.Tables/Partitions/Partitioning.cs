using System.Text.Json;
using System.Text.Json.Serialization;

namespace Eiv.ML.Tables.Partitions;

/// <summary>How a table is read whose rows lie in several files, on other machines.</summary>
/// <remarks>
/// The <see cref="Coordinator"/>, which has no rows, and each <see cref="Partition"/> run the code that loads one file,
/// with the same options. Wherever that code needs a result over the rows, it calls <see cref="Total"/>, and all get
/// the same. So all plan the same features, and no option needs code of its own here.
/// </remarks>
internal abstract class Partitioning
{
    private static readonly JsonSerializerOptions Json = new()
    {
        IncludeFields = true,
        NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
        DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
    };

    /// <summary>All the files, in words.</summary>
    public abstract string Description { get; }

    /// <summary>A result over the rows of all files.</summary>
    /// <param name="own">Finds it for one file, as plain data.</param>
    /// <param name="merge">Merges those of all files.</param>
    public abstract TAll Total<TOwn, TAll>(Func<TOwn> own, Func<TOwn[], TAll> merge);

    protected static JsonElement Pack<T>(T value) => JsonSerializer.SerializeToElement(value, Json);

    protected static T Unpack<T>(JsonElement value) => value.Deserialize<T>(Json)!;

    protected static string Write<T>(T message) => JsonSerializer.Serialize(message, Json);

    protected static T Read<T>(string message) => JsonSerializer.Deserialize<T>(message, Json)!;
}
