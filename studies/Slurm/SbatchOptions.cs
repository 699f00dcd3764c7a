using System.Globalization;
using System.Text.RegularExpressions;

namespace PassML.Studies;

/// <summary>
/// A user's options for sbatch, sorted into those for the job array and those for the merge job after it.
/// </summary>
public sealed partial class SbatchOptions
{
    private const string Place = "--sbatch";

    private readonly List<string> _common = [];
    private readonly List<string> _mergeOnly = [];
    private readonly string _indices = "";
    private readonly string _throttle = "";

    /// <summary>Sorts the options.</summary>
    /// <exception cref="InputException">An option would leave the work undone.</exception>
    public SbatchOptions(IEnumerable<string> options)
    {
        Queue<string> left = new(options);
        while (left.TryDequeue(out string? option))
        {
            if (ArrayOption().Match(option) is { Success: true } array)
            {
                string value =
                    array.Groups["value"].Length > 0 || left.Count == 0 ? array.Groups["value"].Value : left.Dequeue();
                Match parts = ArrayValue().Match(value);
                (_indices, _throttle) = parts.Success
                    ? (parts.Groups["indices"].Value, parts.Groups["throttle"].Value)
                    : throw new InputException(
                        $"{InputException.Quote(value)} is not an array such as 1-8, 1-8%2 or %2",
                        place: Place
                    );
            }
            else if (option is "--test-only" || option.StartsWith("--wrap", StringComparison.Ordinal))
            {
                throw new InputException(
                    $"with {option.Split('=')[0]}, sbatch would not run PassML's job; leave it out",
                    place: Place
                );
            }
            else if (option is "--wait" or "-W")
            {
                _mergeOnly.Add(option); // the merge ends last
            }
            else if (option is not ("--quiet" or "--quie" or "--qui" or "-Q")) // it would hide the job's number
            {
                _common.Add(option);
            }
        }
    }

    /// <summary>The number of shards that a stated range of 1-N or 0-(N−1) implies.</summary>
    public int? ImpliedShards =>
        _indices.Split('-') is [var first and ("0" or "1"), var last] && int.TryParse(last, out int end)
            ? end + (first == "0" ? 1 : 0)
            : null;

    internal IEnumerable<string> ForMerge => _common.Concat(_mergeOnly);

    /// <summary>Stated indices are kept, so that some shards can be run again alone.</summary>
    internal IEnumerable<string> ForArray(int shards)
    {
        IEnumerable<string> ends = _indices
            .Split(',')
            .SelectMany(range => range.Split(':')[0].Split('-', StringSplitOptions.RemoveEmptyEntries));
        if (ImpliedShards is null && ends.Any(index => int.Parse(index, CultureInfo.InvariantCulture) > shards))
        {
            throw new InputException(
                $"the array {_indices} goes beyond the {shards} shards; set --shards",
                place: Place
            );
        }

        string indices = _indices.Length == 0 || ImpliedShards > shards ? $"1-{shards}" : _indices;
        return _common.Append($"--array={indices}{_throttle}");
    }

    /// <summary>Long options may be cut short, and a value may follow in the next argument.</summary>
    [GeneratedRegex(@"^(-a|--ar(r(ay?)?)?(=|$))(?<value>.*)$")]
    private static partial Regex ArrayOption();

    [GeneratedRegex(@"^(?<indices>(\d{1,7}(-\d{1,7}(:\d+)?)?,?)*)(?<throttle>%\d+)?$")]
    private static partial Regex ArrayValue();
}
