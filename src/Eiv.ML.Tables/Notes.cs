namespace Eiv.ML.Tables;

/// <summary>
/// What the tool assumed about a file. Warnings are the assumptions that may make the result wrong.
/// Remarks of one kind share a line, so a wide file does not flood the screen.
/// </summary>
internal sealed class Notes
{
    private readonly OrderedDictionary<string, List<string>> _notes = [];
    private readonly OrderedDictionary<string, List<string>> _warnings = [];

    public IReadOnlyList<string> Lines => Join(_notes);

    public IReadOnlyList<string> Warnings => Join(_warnings);

    public void Add(string text, string? subject = null) => Put(_notes, text, subject);

    public void Warn(string text, string? subject = null) => Put(_warnings, text, subject);

    private static void Put(OrderedDictionary<string, List<string>> remarks, string text, string? subject)
    {
        remarks.TryAdd(text, []);
        if (subject is not null)
        {
            remarks[text].Add(subject);
        }
    }

    private static string[] Join(OrderedDictionary<string, List<string>> remarks) =>
    [
        .. from remark in remarks
           select remark.Value.Count == 0 ? remark.Key : $"{remark.Key}: {Wording.List(remark.Value.Distinct())}.",
    ];
}
