using Microsoft.ML.ErrorsInVariables;

namespace Eiv.ML.Tool.Silos;

/// <summary>Adds how far the silos have come to the caption of the step that is running.</summary>
internal sealed class SiloProgress : IProgress<EivClusterProgress>
{
    private (string Caption, Action<string> Show) _step = ("", _ => { });

    /// <returns>What the step calls to change its caption.</returns>
    public Action<string> Follow(string caption, Action<string> show)
    {
        _step = (caption, show);
        return next =>
        {
            _step = (next, show);
            show(next);
        };
    }

    public void Report(EivClusterProgress value) => _step.Show(
        $"{_step.Caption}: pass {value.Pass}, {value.PartitionsDone} of {Wording.Count(value.PartitionCount, "file")}"
        + (value.RowsRead > 0 ? $", {Wording.Count(value.RowsRead, "row")}" : ""));
}
