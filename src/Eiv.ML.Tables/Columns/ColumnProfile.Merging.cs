namespace Eiv.ML.Tables.Columns;

/// <summary>Merges the profiles of one column in several files.</summary>
internal sealed partial class ColumnProfile
{
    /// <param name="source">The file, for examples that do not name theirs yet.</param>
    public State Save(string? source)
    {
        Example? Placed(Example? cell) =>
            cell is { Row.Source: null } ? cell with { Row = cell.Row with { Source = source } } : cell;
        return new(
            (Numbers, Words, Blanks, Gaps),
            (_limitsAmongWords, Placed(FirstLimit), Placed(_firstOtherWord)),
            Array.ConvertAll(_forms, Placed),
            (Placed(FirstGapWord), Placed(FirstWithError), Placed(FirstWord)),
            (Symbol, Placed(FirstWithSymbol), Placed(FirstWithoutSymbol), Placed(FirstWithOtherSymbol)),
            _spellings,
            _furtherCopies,
            _levels,
            (_withPoint, _withComma, _first),
            (_allTruths, AllWhole, _risesByOne),
            (Repeats, HasAccountingMinus));
    }

    /// <summary>Takes in the profile of further rows.</summary>
    public void Add(State other)
    {
        for (var form = 0; form < _forms.Length; form++)
        {
            _forms[form] ??= other.Forms[form];
        }

        FirstGapWord ??= other.First.GapWord;
        FirstWithError ??= other.First.WithError;
        FirstWord ??= other.First.Word;
        FirstLimit ??= other.Limits.First;
        _firstOtherWord ??= other.Limits.FirstOtherWord;
        AddSymbols(other);
        AddSpellings(other);
        _levels = other.Levels is null ? null : _levels?.Union(other.Levels).ToList();
        _levels = _levels?.Count > FewLevels ? null : _levels;
        (_withPoint, _withComma) = (_withPoint.With(other.Range.WithPoint), _withComma.With(other.Range.WithComma));

        // A counter of rows may start again in each file, or go on from another.
        _first = other.Cells.Numbers == 0 ? _first : Numbers == 0 ? other.Range.First : Math.Min(_first, other.Range.First);
        _risesByOne &= other.All.RiseByOne;
        _allTruths &= other.All.Truths;
        AllWhole &= other.All.Whole;
        Repeats |= other.Any.Repeats;
        HasAccountingMinus |= other.Any.AccountingMinus;
        (Numbers, Words, Blanks) = (Numbers + other.Cells.Numbers, Words + other.Cells.Words, Blanks + other.Cells.Blanks);
        (Gaps, _limitsAmongWords) = (Gaps + other.Cells.Gaps, _limitsAmongWords + other.Limits.Count);
    }

    private void AddSymbols(State other)
    {
        var (symbol, with, without, withOther) = other.Symbols;
        (Symbol, FirstWithSymbol) = FirstWithSymbol is null ? (symbol, with) : (Symbol, FirstWithSymbol);
        FirstWithOtherSymbol ??= with is not null && symbol != Symbol ? with : withOther;
        FirstWithoutSymbol ??= without;
    }

    private void AddSpellings(State other)
    {
        foreach (var (word, count) in other.Spellings?.TakeWhile(_ => Spellings.Count <= MostCategories) ?? [])
        {
            _spellings![word] = _spellings.GetValueOrDefault(word) + count;
            if (other.FurtherCopies?.GetValueOrDefault(word) is { } copies)
            {
                _furtherCopies ??= [];
                _furtherCopies[word] = _furtherCopies.GetValueOrDefault(word) + copies;
            }
        }
    }

    /// <summary>A profile as plain data.</summary>
    public sealed record State(
        (long Numbers, long Words, long Blanks, long Gaps) Cells,
        (long Count, Example? First, Example? FirstOtherWord) Limits,
        Example?[] Forms,
        (Example? GapWord, Example? WithError, Example? Word) First,
        (char Symbol, Example? With, Example? Without, Example? WithOther) Symbols,
        Dictionary<string, long>? Spellings,
        Dictionary<string, long>? FurtherCopies,
        List<double>? Levels,
        (Extent WithPoint, Extent WithComma, double First) Range,
        (bool Truths, bool Whole, bool RiseByOne) All,
        (bool Repeats, bool AccountingMinus) Any);
}
