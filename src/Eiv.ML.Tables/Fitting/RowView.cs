namespace Eiv.ML.Tables.Fitting;

/// <summary>The rows as one of the tool's fits takes them.</summary>
internal enum RowView
{
    /// <summary>With each reading apart, which the noise refers to.</summary>
    Readings,

    /// <summary>The rows without a gap, with the mean of the readings.</summary>
    CompleteMeans,

    /// <summary>All rows with the mean of the readings, for a fit that fills gaps with means.</summary>
    FilledMeans,
}
