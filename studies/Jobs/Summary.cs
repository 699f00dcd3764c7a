using System.Text.Json.Nodes;

namespace PassML.Studies;

/// <summary>What a job did, for programs and for people.</summary>
/// <param name="Json">What the tools print with --json.</param>
/// <param name="Text">What they print otherwise.</param>
public sealed record Summary(JsonObject Json, string Text)
{
    /// <summary>A table to show above the text, header first.</summary>
    public IReadOnlyList<IReadOnlyList<string>>? Table { get; init; }

    /// <summary>The JSON, indented.</summary>
    public string JsonText => Core.Json.Format(Json);

    /// <summary>Whether the job finished, but failed in part.</summary>
    public bool Failed { get; init; }
}
