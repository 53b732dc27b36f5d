namespace Eiv.ML.Tool;

/// <summary>What the tool assumed about a file. Notes of one kind share a line, so a wide file does not flood the screen.</summary>
internal sealed class Notes
{
    private readonly OrderedDictionary<string, List<string>> _subjects = [];

    public IReadOnlyList<string> Lines =>
        [.. _subjects.Select(note => note.Value.Count == 0 ? note.Key : $"{note.Key}: {Wording.List(note.Value)}.")];

    public void Add(string sentence) => _subjects.TryAdd(sentence, []);

    public void Add(string heading, string subject)
    {
        Add(heading);
        _subjects[heading].Add(subject);
    }
}
