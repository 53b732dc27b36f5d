namespace Eiv.ML.Tables.Reading;

/// <summary>
/// Text with one space for each run of blanks between cells, and none at a line's ends. Quoted cells stay whole.
/// </summary>
internal sealed class SqueezedText(TextReader text) : TextReader
{
    private int _last = '\n';
    private int _held = -1;
    private bool _quoted;
    private bool _justClosed;

    public override int Read()
    {
        var next = _held >= 0 ? _held : text.Read();
        _held = -1;
        if (!_quoted && IsBlank(next))
        {
            while (IsBlank(next))
            {
                next = text.Read();
            }

            if (!IsLineEnd(_last) && !IsLineEnd(next))
            {
                (_held, next) = (next, ' ');
            }
        }

        // A quote opens at a cell's start only. Straight after a closing one, it is a doubled quote.
        var toggles = next == '"' && (_quoted || _justClosed || _last == ' ' || IsLineEnd(_last));
        (_quoted, _justClosed) = (_quoted ^ toggles, _quoted && toggles);
        return _last = next;
    }

    private static bool IsBlank(int c) => c is ' ' or '\t';

    private static bool IsLineEnd(int c) => c is '\n' or '\r' or -1;
}
