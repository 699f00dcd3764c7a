using PassML.Inference.LongTerm.PerDrop.Placer;

namespace PassML.Inference.LongTerm.Control;

/// <summary>
/// The placer aims a group for a signal that runs towards higher x. Before a feed the signal runs the other way, so
/// a group that stands there is proposed in the mirror image of the room.
/// </summary>
internal sealed class TwoWayPlacer(Scenario scenario, LearnedPlacer placer)
{
    private readonly Waveguides _guides = scenario.Waveguides;
    private readonly double _length = scenario.Area.Length;

    /// <summary>A layout [waveguide, antenna] for each query, all of which have a reach.</summary>
    public double[][] Propose(PlacerQuery[] queries)
    {
        if (_guides.Feed is null)
        {
            return placer.Propose(queries);
        }

        PlacerQuery[] oneSided = Array.ConvertAll(queries, query =>
            query with
            {
                Reach = [.. query.Reach!.Select((_, n) => OnOneSide(query, n))],
            }
        );
        double[][] layouts = placer.Propose(oneSided);
        double[][] mirrored = placer.Propose(Array.ConvertAll(oneSided, Mirror));
        for (int i = 0; i < queries.Length; i++)
        {
            foreach (int n in Enumerable.Range(0, _guides.Count).Where(n => IsBeforeFeed(queries[i], n)))
            {
                IEnumerable<double> group = mirrored[i].Skip(n * _guides.Antennas).Take(_guides.Antennas);
                group.Reverse().Select(x => _length - x).ToArray().CopyTo(layouts[i], n * _guides.Antennas);
            }
        }

        return layouts;
    }

    private bool IsBeforeFeed(PlacerQuery query, int n) =>
        Math.Clamp(query.Users[query.Assignment[n]].Centre.X, query.Reach![n].From, query.Reach[n].To)
        < _guides.FeedOf(n);

    /// <summary>
    /// The part of a group's reach that is clear of the feed, on its user's side, as far as there is any.
    /// </summary>
    private Interval OnOneSide(PlacerQuery query, int n)
    {
        (Interval reach, double feed) = (query.Reach![n], _guides.FeedOf(n));
        double halfGroup = _guides.Antennas * scenario.Wavelength / 2;
        return IsBeforeFeed(query, n)
            ? reach with
            {
                To = Math.Clamp(feed - halfGroup, reach.From, reach.To),
            }
            : reach with
            {
                From = Math.Clamp(feed + halfGroup, reach.From, reach.To),
            };
    }

    private PlacerQuery Mirror(PlacerQuery query) =>
        query with
        {
            Users =
            [
                .. query.Users.Select(user => user with { Centre = user.Centre with { X = _length - user.Centre.X } }),
            ],
            Reach = [.. query.Reach!.Select(reach => new Interval(_length - reach.To, _length - reach.From))],
        };
}
