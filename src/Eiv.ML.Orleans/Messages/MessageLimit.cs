namespace Microsoft.ML.ErrorsInVariables.Cluster;

/// <summary>Orleans' <c>MaxMessageBodySize</c>. A message beyond it looks to the caller like a silent silo.</summary>
[GenerateSerializer]
[Immutable]
internal sealed record MessageLimit(int Bytes)
{
    /// <summary>Room in a message for what surrounds a job or an answer.</summary>
    private const int Wrapping = 1024;

    public static MessageLimit None { get; } = new(int.MaxValue);

    /// <summary>Why a message cannot be sent; null if it can.</summary>
    /// <param name="what">What it holds.</param>
    /// <param name="bytes">The least size of that.</param>
    public string? Objection(string what, long bytes) => bytes + Wrapping <= Bytes
        ? null
        : $"{what} at least {bytes + Wrapping:N0} bytes, and a message holds {Bytes:N0}. "
            + "Raise MaxMessageBodySize on all silos and the client, or use fewer slots.";
}
