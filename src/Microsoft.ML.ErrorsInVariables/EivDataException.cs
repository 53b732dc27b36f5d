using Microsoft.ML.ErrorsInVariables.Diagnostics;

namespace Microsoft.ML.ErrorsInVariables;

/// <summary>The data cannot be fitted as it is. The message names the column, slot or row, and the mend.</summary>
public sealed class EivDataException : InvalidOperationException
{
    internal EivDataException(Phrase message, Concern concern = Concern.InvalidData)
        : base(message.ToString()) => message.As(concern).AttachTo(this);
}
