using Eiv.ML.Benchmarks;

Dictionary<string, Func<string[], int>> commands = new()
{
    ["accuracy"] = AccuracyStudy.Run,
    ["coverage"] = CoverageStudy.Run,
    ["selection"] = SelectionStudy.Run,
    ["small"] = SmallStudy.Run,
    ["influence"] = InfluenceStudy.Run,
    ["noise"] = NoiseStudy.Run,
    ["families"] = FamilyStudy.Run,
    ["cox"] = CoxStudy.Run,
    ["combinations"] = CombinationStudy.Run,
    ["predictions"] = PredictionStudy.Run,
    ["comparison"] = ComparisonStudy.Run,
    ["soak"] = args => Math.Max(ProgramSoak.Run(args), FitSoak.Run(args)),
    ["paper"] = PaperStudy.Run,
    ["speed"] = SpeedStudy.Run,
    ["pipelines"] = PipelineStudy.Run,
    ["tool"] = ToolStudy.Run,
    ["kernels"] = KernelBenchmarks.Run,
};

if (args is ["probe", .. var probe])
{
    return Probes.Run(probe);
}

if (args.Length > 0 && commands.TryGetValue(args[0], out var command))
{
    return command(args[1..]);
}

Console.Error.WriteLine(
    $"Give a command: {string.Join(", ", commands.Keys)}. "
    + "Most take --runs N, --seed N, and the names of the parts to run.");
return 2;
