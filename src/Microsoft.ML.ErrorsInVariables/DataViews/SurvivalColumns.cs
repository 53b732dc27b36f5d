namespace Microsoft.ML.ErrorsInVariables.DataViews;

/// <summary>The columns of a time to an event.</summary>
internal sealed record SurvivalColumns(string Time, string Event, string? Entry, string? Strata)
{
    public string[] Names => [Time, Event, .. new[] { Entry, Strata }.OfType<string>()];

    public void Check(ColumnChecks checks)
    {
        if (!checks.IsBoolean(Event))
        {
            checks.RequireScalar("event", Event);
        }

        if (Entry is not null)
        {
            checks.RequireScalar("entry", Entry);
        }

        if (Strata is not null && !checks.Names.Contains(Strata))
        {
            checks.RequireScalar("strata", Strata);
        }
    }
}
