namespace Microsoft.ML.ErrorsInVariables.Estimation;

/// <summary>Chooses and runs the steps of a fit.</summary>
internal static class Estimator
{
    public static Estimate Fit(Study study)
    {
        Diagnostics.CheckData(study);
        Estimate estimate = study.Settings switch
        {
            { Method: EivMethod.CorrectedLeastSquares } => CorrectedLeastSquares.Fit(study),
            { Tau: double tau } => Estimate.Of(EivFitKind.GivenConstants, Tuning.AtGivenTau(study.All, tau)),
            { Refit: false, CrossValidate: false } => Estimate.Of(EivFitKind.Screen, Tuning.ByFormula(study.All)),
            _ => Automatic(study),
        };
        Diagnostics.CheckSelection(study, estimate.Theta.Indices);
        return estimate;
    }

    /// <summary>The sparse fit where the data single one out; otherwise the better of that and the program's path.</summary>
    private static Estimate Automatic(Study study)
    {
        SparseFit? sparse = study.Settings.Refit ? SparseFit.Of(study.All) : null;
        if (sparse is { Theta: not null } && !(study.Settings.CrossValidate ?? !sparse.IsClearCut))
        {
            return Finish(study, sparse);
        }

        if (study.Settings.CrossValidate == false || !CrossValidation.HasEnoughRows(study))
        {
            return sparse is { Theta: not null } ? Finish(study, sparse) : Estimate.Of(EivFitKind.Screen, Tuning.ByFormula(study.All));
        }

        study.Trace("Cross-validating.");
        var (best, path) = CrossValidation.Choose(study, sparse);
        return (best is null ? Finish(study, sparse!) : Estimate.Of(EivFitKind.CrossValidated, best)) with { Path = path };
    }

    private static Estimate Finish(Study study, SparseFit sparse) =>
        LikelihoodRefit.TryFit(study, sparse) ?? new(EivFitKind.Refit, sparse.Theta!, sparse.Screen);
}
