using Eiv.ML.Tables.Reading;
using Microsoft.ML.ErrorsInVariables;

namespace Eiv.ML.Tables.Columns;

/// <summary>Decides how a training file's label is read: as a number, as one of two classes, or as a count.</summary>
internal sealed class LabelPlanner(NumberRules rules, ColumnChoice choice, Notes notes)
{
    private readonly ColumnProfile _column = rules.Profile.Columns[choice.Label];
    private readonly string _name = choice.LabelReadings.Name;

    private string Quoted => Wording.Quote(_name);

    private bool IsZeroOrOne =>
        _column.HoldsTruths || (_column.Words == 0 && _column.Levels?.All(level => level is 0 or 1) == true);

    public Targets Plan()
    {
        if (_column is { Numbers: 0, Words: 0 })
        {
            throw TableException.BadData(rules.Profile.Rows == 0
                ? $"There is no data below the header (row {rules.Profile.File.Header.Row})."
                : $"The label {Quoted} has no values. Choose another with --label.");
        }

        if (choice.Bases.ContainsKey(choice.Label) && choice.Family != EivFamily.Logistic)
        {
            throw TableException.BadUsage(
                $"--base names the label {Quoted}, which has levels only with --family logistic.");
        }

        if (_column is { HasLimits: true, Numbers: > 0, FirstLimit: { } limit } && choice.Family != EivFamily.Linear)
        {
            throw rules.Profile.File.Fault(
                limit.Row,
                choice.Label,
                $"{limit.Quoted} is a limit, which only a linear label can have. " + (choice.Family == EivFamily.Cox
                    ? "Write the time alone, and mark the row as censored in --event."
                    : "Give the value."));
        }

        var targets = new Targets(new(new(_name, []), choice.LabelReadings.Columns), choice.Weight)
        {
            Cluster = choice.Cluster,
            Frequency = choice.Frequency,
            Trials = choice.Trials,
            Family = choice.Family,
        };
        return choice.Family switch
        {
            EivFamily.Logistic when choice.Trials is { } trials => Successes(targets, trials),
            EivFamily.Logistic => Classes(targets),
            EivFamily.Poisson => Counts(targets),
            EivFamily.Cox => Times(targets),
            _ => Line(targets),
        };
    }

    private Targets Line(Targets targets)
    {
        if (!_column.HoldsTruths)
        {
            var forTwo = _column is { Numbers: 0, Spellings.Count: 2 } ? " For two classes, give --family logistic." : "";
            rules.RequireNumbers(choice.Label, $"A label must be a number, TRUE or FALSE.{forTwo}");
        }

        if (IsZeroOrOne && !choice.IsPart)
        {
            notes.Add(
                $"The label {Quoted} is yes or no, and is fitted as a line. For odds ratios, give --family logistic.");
        }

        var measured = choice.WithReference(choice.LabelReadings.Columns);
        var origin = choice.FromZero.Contains(choice.Label) ? null : rules.Origin(_name, measured);
        return targets with { Label = targets.Label with { Feature = new(_name, [], Origin: origin) } };
    }

    private Targets Times(Targets targets)
    {
        rules.RequireNumbers(choice.Label, "With --family cox the label must be a time, as a number.");
        return targets with { Survival = choice.Survival!.Checked(rules, notes) };
    }

    private Targets Counts(Targets targets)
    {
        rules.RequireNumbers(choice.Label, "With --family poisson the label must be a count.");
        if (!_column.AllWhole)
        {
            notes.Warn(
                $"The label {Quoted} has values that are not whole. If they are rates, give the counts, and --exposure.");
        }

        return targets;
    }

    /// <summary>The library refuses any row that does not fit this reading, and labels that allow both.</summary>
    private Targets Successes(Targets targets, int trials)
    {
        rules.RequireNumbers(choice.Label, "With --trials the label must be the number of successes, or their share.");
        if (_column.Symbol == '%' || choice.Bases.ContainsKey(choice.Label))
        {
            throw TableException.BadData(
                $"With --trials the label {Quoted} takes neither a % sign nor --base. "
                + "Give the number of successes, or their share from 0 to 1.");
        }

        var counts = _column.ExtentWith(rules.Settle(choice.Label)).Greatest > 1;
        notes.Add(
            $"The model is of the probability of a success. {Quoted} is read as their {(counts ? "number" : "share")} "
            + $"among {Wording.Quote(rules.Profile.File.Names[trials])}.");
        return targets with { CountsSuccesses = counts };
    }

    private Targets Classes(Targets targets)
    {
        var given = choice.Bases.GetValueOrDefault(choice.Label);
        if (IsZeroOrOne && given is null)
        {
            var truth = _column.Spellings.Keys.FirstOrDefault(word => Cells.Truth(word) == 1) ?? "1";
            notes.Add($"The model is of the probability that {Quoted} is {Wording.Quote(truth)}.");
            return targets with { Event = truth };
        }

        var levels = Levels();
        if (levels is not [_, _])
        {
            var found =
                levels is null ? "many values" : $"{Wording.Count(levels.Length, "value")} ({Wording.List(levels)})";
            throw TableException.BadData(
                $"The label {Quoted} has {found}, but --family logistic needs two. "
                + "Recode it, or give those that mark a gap to --missing. For successes or their share, give --trials.");
        }

        var zero = given is null ? 0 : Categories.FindBase(levels, _name, given);
        var (no, yes) = (levels[zero], levels[1 - zero]);
        notes.Add(
            $"The model is of the probability that {Quoted} is {Wording.Quote(yes)}, which is 1; {Wording.Quote(no)} is 0. "
            + $"To turn that round, give --base {Wording.Typed($"{_name}={yes}")}.");
        return targets with { Label = targets.Label with { Feature = new(_name, [], [no, yes]) }, Event = yes };
    }

    /// <summary>Of words the commonest is first, and of numbers the least. Null if there are many.</summary>
    private string[]? Levels()
    {
        if (_column.Numbers == 0)
        {
            return new Categories(rules.Profile, choice, notes).Classes(choice.Label);
        }

        rules.RequireNumbers(choice.Label, "Write the two classes in one way.");
        return _column.Levels?.Order().Select(level => $"{level}").ToArray();
    }
}
