using System.Globalization;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.ErrorsInVariables.Moments;

/// <summary>A message whose numbers read the same in every culture. It may be written in several parts.</summary>
[InterpolatedStringHandler]
internal ref struct InvariantText(int literalLength, int formattedCount)
{
    private DefaultInterpolatedStringHandler _text = new(literalLength, formattedCount, CultureInfo.InvariantCulture);

    public void AppendLiteral(string value) => _text.AppendLiteral(value);

    public void AppendFormatted<T>(T value, string? format = null) => _text.AppendFormatted(value, format);

    public string Finish() => _text.ToStringAndClear();
}
