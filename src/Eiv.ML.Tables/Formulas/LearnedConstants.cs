using Eiv.ML.Tables.Columns;
using Eiv.ML.Tables.Reading;

namespace Eiv.ML.Tables.Formulas;

/// <summary>Writes into scale(…) and ns(…) what the training rows say, so that new rows are treated alike.</summary>
internal sealed class LearnedConstants(Source source, Binder binder, TableFile file)
{
    /// <summary>The columns of one variable of a formula. A spline has several.</summary>
    public Definition[] Define(Syntax variable)
    {
        var filled = variable.Rewrite(piece => piece is Call { Function: "scale" } scale ? Scale(scale) : piece);
        if (filled is Call { Function: "ns" } spline)
        {
            return [.. Spline(spline).Select((column, index) => new Definition($"{variable}{index + 1}", $"{column}"))];
        }

        var isFactor = filled is Call { Function: "factor" };
        var inner = isFactor ? Binder.Match(source, (Call)filled, "x")[0]! : filled;
        if (isFactor && (binder.IsText(inner) || binder.HasLimits(inner)))
        {
            return [new($"{variable}", $"text({inner})")];
        }

        // Here a fault can still point at what was typed.
        _ = binder.Bind(inner);
        return inner.Names.Any()
            ? [new($"{variable}", isFactor ? $"factor({inner})" : $"{inner}")]
            : throw source.Fault(variable.At, "this names no column. A name with spaces needs `backticks`.");
    }

    private static Call List(int at, IEnumerable<double> values) =>
        new(at, "c", [.. values.Select(Syntax (value) => new Number(at, value))]);

    private Call Scale(Call call)
    {
        var given = Binder.Match(source, call, "x", "center", "scale");
        var values = Values(given[0]!);
        var moments = file.Total(
            () => values.Aggregate(default(Spread), (all, value) => all.With(new(1, value, 0))),
            parts => parts.Aggregate((all, part) => all.With(part)));
        double Setting(Syntax? own, double learned, double none) =>
            own is null or Truth { Value: true } ? learned : own is Truth ? none : binder.Number(own);

        // R divides by the root mean square about the centre, which is the standard deviation about the mean.
        var centre = Setting(given[1], moments.Mean, 0);
        var offset = Math.Pow(moments.Mean - centre, 2) * moments.Count / (moments.Count - 1);
        var spread = Setting(given[2], Math.Sqrt((moments.Squares / (moments.Count - 1)) + offset), 1);
        return double.IsFinite(centre + spread) && spread != 0
            ? new(
                call.At,
                "scale",
                [new Argument(given[0]!), new(new Number(0, centre), "center"), new(new Number(0, spread), "scale")])
            : throw source.Fault(call.At, $"{given[0]} has no spread in these rows, so it cannot be scaled.");
    }

    private IEnumerable<Call> Spline(Call call)
    {
        var given = Binder.Match(source, call, "x", "df", "knots", "Boundary.knots");
        var values = new OrderStatistics(file, Values(given[0]!));
        double[] Ends() =>
            values.Within(double.MinValue, double.MaxValue) is { Count: > 0 } all ? [all.Least, all.Greatest] : [];
        var ends = given[3] is { } boundary ? binder.Numbers(boundary) : Ends();
        var columns =
            given[2] is { } listed ? binder.Numbers(listed).Length + 1 : given[1] is { } df ? binder.Number(df) : 0;
        if (columns is < 1 or > NaturalSpline.MostColumns || !double.IsInteger(columns) || ends.Length != 2)
        {
            throw source.Fault(
                call.At, $"ns needs values, and knots or a df from 1 to {NaturalSpline.MostColumns}, as in ns(x, 3).");
        }

        double[] knots = given[2] is { } own
            ? [.. binder.Numbers(own).Order()]
            : values.Quantiles(
                values.Within(ends[0], ends[1]), [.. Enumerable.Range(1, (int)columns - 1).Select(knot => knot / columns)]);
        if (!knots.Prepend(ends[0]).Zip(knots.Append(ends[1])).All(pair => pair.First < pair.Second))
        {
            throw source.Fault(
                call.At, $"the knots must differ, and lie between {ends[0]} and {ends[1]}. Lower the df, or give knots.");
        }

        Argument[] shared = [new(given[0]!), new(List(0, knots), "knots"), new(List(0, ends), "Boundary.knots")];
        return Enumerable.Range(1, (int)columns)
            .Select(column => new Call(call.At, "ns", [.. shared, new(new Number(0, column), "column")]));
    }

    private IEnumerable<double> Values(Syntax syntax)
    {
        var (value, name) = (binder.Bind(syntax), $"{syntax}");
        int[] uses = [.. syntax.Names.Select(used => Binder.ColumnOf(source, file, used)).Distinct()];
        return file.Rows()
            .Select(row => ComputedColumn.Checked(value.Of(row), name, file, uses, row))
            .Where(number => !double.IsNaN(number));
    }
}
