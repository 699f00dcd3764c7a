using System.Globalization;
using System.Net;
using System.Text.RegularExpressions;

namespace PassML.Studies;

/// <summary>
/// Fills the {{slots}} of an HTML template, into one page that needs nothing else. Every piece of text is escaped.
/// </summary>
internal sealed partial class Page(string template)
{
    private readonly Dictionary<string, string> _slots = new()
    {
        ["font"] = EmbeddedFont.Url,
        ["style"] = $"{EmbeddedFont.Css}\n{Resource("page.css")}",
    };

    private readonly Dictionary<string, string?> _sections = new() { ["head"] = "head.html" };

    /// <summary>Another template, whose own slots are filled like the page's. Null leaves the slot empty.</summary>
    public void Section(string slot, string? part) => _sections[slot] = part;

    /// <summary>Text or a number.</summary>
    public void Text(string slot, object value) =>
        _slots[slot] = WebUtility.HtmlEncode(Convert.ToString(value, CultureInfo.InvariantCulture) ?? "");

    /// <summary>Fills "warnings" and, with the remarks on how the scenario's trace was read, "fileNotes".</summary>
    public void Warnings(IEnumerable<string> warnings, Scenario scenario)
    {
        string[] notes = (scenario.Users.Distribution as TraceUsers)?.Notes ?? [];
        _slots["warnings"] = Paragraphs("warning", warnings.Except(notes));
        _slots["fileNotes"] = notes is [] ? "" : $"<h2>How the files were read</h2>\n{Paragraphs("note", notes)}";
    }

    public void List(string slot, IEnumerable<string> items) =>
        _slots[slot] = $"<ul>\n{string.Concat(items.Select(item => $"<li>{WebUtility.HtmlEncode(item)}</li>\n"))}</ul>";

    /// <summary>Rows of text, header first.</summary>
    public void Table(string slot, IReadOnlyList<IEnumerable<string>> rows)
    {
        string body = string.Concat(rows.Skip(1).Select(cells => Row("td", cells)));
        _slots[slot] =
            $"<div class=\"scroll\"><table><thead>{Row("th", rows[0])}</thead><tbody>\n{body}</tbody></table></div>";
    }

    /// <summary>Fills the slot "figure.NAME".</summary>
    public void Figure(Figure figure) => _slots[$"figure.{figure.Name}"] = figure.Inline();

    public void Animation(string slot, Animation animation) => _slots[slot] = animation.Svg();

    /// <summary>One pass over the template, so that braces in a user's text are never taken for a slot.</summary>
    public override string ToString()
    {
        string whole = Slot()
            .Replace(Resource(template), slot =>
                _sections.TryGetValue(slot.Groups["name"].Value, out string? part)
                    ? (part is null ? "" : Resource(part).TrimEnd())
                    : slot.Value
            );
        return Slot().Replace(whole, slot => _slots[slot.Groups["name"].Value]);
    }

    private static string Paragraphs(string kind, IEnumerable<string> texts) =>
        string.Concat(texts.Select(text => $"<p class=\"{kind}\">{WebUtility.HtmlEncode(text)}</p>\n"));

    private static string Row(string tag, IEnumerable<string> cells) =>
        $"<tr>{string.Concat(cells.Select(cell => $"<{tag}>{WebUtility.HtmlEncode(cell)}</{tag}>"))}</tr>\n";

    private static string Resource(string name)
    {
        using StreamReader text = new(typeof(Page).Assembly.GetManifestResourceStream(name)!);
        return text.ReadToEnd();
    }

    [GeneratedRegex(@"\{\{(?<name>[\w.-]+)\}\}")]
    private static partial Regex Slot();
}
