using System.Globalization;

namespace PassML.Core;

/// <summary>Who each user of a trace is, by the file's own names.</summary>
/// <param name="Names">Each person's label in the file.</param>
/// <param name="Places">K.</param>
/// <param name="People">Where people come and go: who is in each place, [drop, place]. Otherwise null.</param>
internal sealed record Roster(string[] Names, int Places, int[]? People)
{
    /// <summary>Users that no file names are numbered from 0.</summary>
    public static Roster Numbered(int users) =>
        new([.. Enumerable.Range(0, users).Select(k => k.ToString(CultureInfo.InvariantCulture))], users, null);

    public string NameOf(int drop, int place) => Names[People?[drop * Places + place] ?? place];
}
