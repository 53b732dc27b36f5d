namespace Eiv.ML.Tables.Formulas;

/// <summary>A model in the notation of Wilkinson and Rogers (1973), as R has it.</summary>
/// <param name="Source">As it was typed.</param>
/// <param name="Response">What stands before the ~.</param>
/// <param name="Parts">What is added or removed after it.</param>
internal sealed record Formula(Source Source, Syntax Response, IReadOnlyList<(Syntax Part, bool IsRemoved)> Parts)
{
    public const string Option = "--formula";

    public static Formula Parse(string text) => Parser.Formula(new(Option, text));

    /// <summary>The response or, in Surv(time, event) and Surv(entry, time, event), the time.</summary>
    public Syntax Label => Surv is [.., var time, _] ? time : Response;

    public Syntax? Event => Surv?[^1];

    public Syntax? Entry => Surv is [var entry, _, _] ? entry : null;

    /// <summary>The columns in strata(…).</summary>
    public string[] Strata =>
    [
        .. from part in Parts
           where part.Part is Call { Function: "strata" }
           from column in ((Call)part.Part).Operands
           select column is Name name && !part.IsRemoved
               ? name.Value
               : throw Source.Fault(column.At, "strata are added as columns, as in + strata(site, sex)."),
    ];

    /// <summary>The arguments of Surv(…), which R calls time, time2 and event.</summary>
    private Syntax[]? Surv => Response is not Call { Function: "Surv" } call ? null
        : Binder.Match(Source, call, "time", "time2", "event").OfType<Syntax>().ToArray() is [_, _, ..] given ? given
        : throw Source.Fault(call.At, "write Surv(time, event), or Surv(entry, time, event).");

    /// <summary>The last 0 or 1 decides: + 0 and - 1 take the intercept out.</summary>
    public bool HasIntercept => Parts
        .Select(part => part.Part is Number { Value: 0 or 1 } number ? (number.Value == 1) != part.IsRemoved : (bool?)null)
        .LastOrDefault(has => has is not null) ?? true;

    /// <summary>The parts that give terms.</summary>
    public IEnumerable<(Syntax Part, bool IsRemoved)> Terms =>
        Parts.Where(part => part.Part is not (Number { Value: 0 or 1 } or Call { Function: "offset" or "strata" }));

    /// <summary>The column of offset(log(column)), which is a count's exposure.</summary>
    public string? Exposure => Parts.Where(part => part.Part is Call { Function: "offset" }).ToList() switch
    {
        [] => null,
        [(Call { Operands: [Call { Function: "log", Operands: [Name column] }] }, false)] => column.Value,
        [.., var (last, _)] => throw Source.Fault(
            last.At, "the only offset is one offset(log(NAME)), for a count. In a linear model, write I(y - x) ~ …"),
    };

    /// <summary>The columns and the calls that the terms are made of, each time that one is written.</summary>
    public IEnumerable<Syntax> Variables => Terms.SelectMany(part => VariablesOf(part.Part));

    public IEnumerable<string> Names =>
        Parts.Select(part => part.Part).Prepend(Response).SelectMany(part => part.Names).Select(name => name.Value);

    private static IEnumerable<Syntax> VariablesOf(Syntax part) => part switch
    {
        Call { Function: "^", Operands: [var terms, _] } => VariablesOf(terms),
        Call { Function: "(" or "+" or "-" or ":" or "*" or "/" } call => call.Operands.SelectMany(VariablesOf),
        Name { Value: "." } or Number => [],
        _ => [part],
    };
}
