namespace Eiv.ML.Tests;

internal sealed class PublicDataFactAttribute : FactAttribute
{
    public PublicDataFactAttribute() =>
        Skip = PublicData.Folder is null
            ? "The public data sets are absent. Set EIV_DATA to the folder that holds them."
            : null;
}
