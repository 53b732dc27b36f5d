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
        bool keepsToProgram = sparse is null || study.Prior.IsConstrained;
        var validation = new CrossValidation(study, sample => keepsToProgram ? new ProgramPath(sample) : new ShrinkagePath(sample));
        double share = sparse?.Theta is { } refit ? validation.ShareBeside(refit) : 1;
        Estimate estimate = (share, validation.Best) switch
        {
            (0, _) => Finish(study, sparse!),
            ( >= 0.5, { Solved: { } solved }) => Estimate.Of(EivFitKind.CrossValidated, solved),
            (_, { Solved: not null }) => Finish(study, sparse!),
            (_, var best) => Blend(Finish(study, sparse!), best.Theta, share),
        };
        return estimate with { Path = validation.Path };
    }

    private static Estimate Blend(Estimate sparse, SparseVector dense, double share) => sparse with
    {
        Kind = EivFitKind.Blend,
        Theta = share == 1 ? dense : sparse.Theta.Plus(dense.Plus(sparse.Theta, -1), share),
        Intercept = (1 - share) * sparse.Intercept,
    };

    private static Estimate Finish(Study study, SparseFit sparse) =>
        LikelihoodRefit.TryFit(study, sparse) ?? new(EivFitKind.Refit, sparse.Theta!, sparse.Screen);
}
