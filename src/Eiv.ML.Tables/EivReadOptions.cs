using System.Text;

namespace Eiv.ML.Tables;

/// <summary>How a table is read. None has to be set. Each is the option of the same name in the eiv tool.</summary>
public class EivReadOptions
{
    /// <summary>The condition that a row must meet, in R's notation: <c>age &gt; 30 &amp; site == "north"</c>.</summary>
    public string? Where { get; set; }

    /// <summary>Further values that mark a gap: <c>"-999"</c> in all columns, or <c>"age=98,99"</c> in one.</summary>
    public IList<string> Missing { get; set; } = [];

    /// <summary>Values that are data, though they look like a gap: <c>"region=NA"</c>.</summary>
    public IList<string> NotMissing { get; set; } = [];

    /// <summary>
    /// Columns whose values are categories exactly as written, numbers too. <c>*</c> stands for any text.
    /// </summary>
    public IList<string> Categorical { get; set; } = [];

    /// <summary>A workbook's sheet, by name or number. Null takes the first that has the columns asked for.</summary>
    public string? Sheet { get; set; }

    /// <summary>The lines to pass over before the header, 0 or more. Null looks for the header.</summary>
    public int? Skip { get; set; }

    /// <summary>Whether a row names the columns. Without one they are V1, V2 and so on.</summary>
    public bool HasHeader { get; set; } = true;

    /// <summary>A text file's encoding. Null tells it from the content.</summary>
    public Encoding? Encoding { get; set; }

    /// <summary>
    /// Whether 1,5 is one and a half. Null tells it from the content, and refuses a file that leaves it open.
    /// </summary>
    public bool? DecimalComma { get; set; }

    /// <summary>Stops the work with an <see cref="OperationCanceledException"/>.</summary>
    public CancellationToken CancellationToken { get; set; }
}
