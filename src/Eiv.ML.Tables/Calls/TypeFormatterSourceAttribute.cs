using System.Diagnostics.CodeAnalysis;

namespace Eiv.ML.Tables.Calls;

/// <summary>
/// .NET Interactive finds this attribute, and the members of its source, by their names alone. So a notebook shows HTML,
/// and the package does not depend on it.
/// </summary>
[AttributeUsage(AttributeTargets.Class)]
internal sealed class TypeFormatterSourceAttribute(Type formatterSourceType) : Attribute
{
    public Type FormatterSourceType => formatterSourceType;

    public string[] PreferredMimeTypes { get; } = ["text/html"];
}

internal sealed class NotebookFormatter
{
    public string MimeType { get; } = "text/html";

    public IEnumerable<object> CreateTypeFormatters() => [this];

    [SuppressMessage("Performance", "CA1822", Justification = "The notebook looks for an instance method.")]
    public bool Format(object instance, TextWriter writer)
    {
        var result = instance as EivResult;
        writer.Write(result?.ToHtml());
        return result is not null;
    }
}
