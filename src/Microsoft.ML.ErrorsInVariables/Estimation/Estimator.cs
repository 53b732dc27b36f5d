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
        Diagnostics.CheckSelection(study, estimate);
        Diagnostics.CheckResidual(study, estimate);
        return estimate;
    }

    /// <summary>The sparse fit where the data single one out; otherwise what cross-validation makes of that and a path.</summary>
    private static Estimate Automatic(Study study)
    {
        SparseFit? sparse = study.Settings.Refit ? SparseFit.Of(study.All) : null;
        if (!(study.Settings.CrossValidate ?? sparse is not { IsClearCut: true }) || !CrossValidation.IsPossible(study))
        {
            return sparse?.Estimate ?? Estimate.Of(EivFitKind.Screen, Tuning.ByFormula(study.All));
        }

        // Only the program itself can keep a whole path inside Θ.
        study.Trace("Cross-validating.");
        bool keepsToProgram = sparse is null || study.Prior.IsConstrained;
        var validation = new CrossValidation(study, sample => keepsToProgram ? new ProgramPath(sample) : new ShrinkagePath(sample));
        double share = sparse is null ? 1 : validation.ShareBeside(sparse);
        Estimate estimate = validation.Best switch
        {
            { Solved: { } solved } when share >= 0.5 => Estimate.Of(EivFitKind.CrossValidated, solved),
            { Solved: null, Theta: var dense } when share > 0 => Blend(sparse!.Estimate, dense, share),
            _ => sparse!.Estimate,
        };
        return estimate with { Path = validation.Path };
    }

    private static Estimate Blend(Estimate sparse, SparseVector dense, double share) => sparse with
    {
        Kind = EivFitKind.Blend,
        Theta = share == 1 ? dense : sparse.Theta.Plus(dense.Plus(sparse.Theta, -1), share),
        Intercept = (1 - share) * sparse.Intercept,
    };
}
