using PassML.Inference.LongTerm.Fixed.Radio;

namespace PassML.Inference.LongTerm.Rivals;

/// <summary>
/// Places a room's rivals by the search that places PASS, with its objective, its walks and its effort. An installer's
/// <see cref="PlainPlaces"/> are tried too, and are kept unless the searched places deliver more.
/// </summary>
internal sealed class RivalSearch(Scenario room, SearchOptions options)
{
    private readonly Position[] _users = PlainPlaces.SampleOfUsers(room, options.Seed);

    private Installation? _array;

    /// <summary>Every rival that the room has, in the order of <see cref="Rival.All"/>.</summary>
    public (Rival Rival, Installation Antennas)[] PlaceAll(Watch watch)
    {
        const double ArraysShare = 0.5; // of the time; only it and the heads are searched
        Watch WatchOf(Rival rival) =>
            rival == Rival.Array ? watch.Between(0, ArraysShare) : watch.Between(ArraysShare, 1);
        return
        [
            .. from rival in Rival.All where rival.Objection(room) is null select (rival, Place(rival, WatchOf(rival))),
        ];
    }

    /// <exception cref="InputException">The room has no such rival.</exception>
    public Installation Place(Rival rival, Watch watch)
    {
        if (rival.Objection(room) is { } objection)
        {
            throw new InputException($"{rival.Name} {objection}", place: "methods");
        }

        if (rival == Rival.StatedHeads)
        {
            return Installation.OfElements(room, room.RadioHeads);
        }

        if (rival == Rival.RadioHeads)
        {
            return PlaceHeads(watch);
        }

        _array ??= PlaceArray(watch);
        return rival == Rival.Array ? _array : Digital(_array.PlacesIn(room));
    }

    private Installation PlaceHeads(Watch watch)
    {
        int count = room.Waveguides.Count;
        HeadShapes shapes = new(room, _users);
        Position[][] plain = [.. PlainPlaces.For(room, count, _users)];
        Installation[] stated = room.RadioHeads.Count == count ? [Installation.OfElements(room, room.RadioHeads)] : [];
        return Search(shapes, Array.ConvertAll(plain, shapes.ShapeOf), stated, watch);
    }

    private Installation PlaceArray(Watch watch)
    {
        ArrayShapes shapes = new(room);
        IEnumerable<Position[]> middles = PlainPlaces.For(room, 1, _users);
        return Search(shapes, [.. middles.SelectMany(middle => shapes.ShapesAt(middle[0]))], [], watch);
    }

    private Installation Search(IShapes shapes, double[][] plainShapes, Installation[] stated, Watch watch)
    {
        ShapeSearch search = new(room, shapes, options, watch.Between(0, 0.9));
        double[][] bestPlain = search.BestTwo(plainShapes);
        Installation[] plain = [.. bestPlain.Select(shape => shapes.Install(shape)), .. stated];
        Installation searched = shapes.Install(search.Run(bestPlain[0]));
        Evaluation[] results = search.Try([.. plain, searched], watch.Between(0.9, 1));
        int best = Enumerable.Range(0, plain.Length).MaxBy(i => results[i].MeanObjective);

        // A lead within one standard error may well be luck.
        RunningMean lead = results[^1].GainOver(results[best]);
        return lead.Mean > lead.StandardError ? searched : plain[best];
    }

    /// <summary>L copies of the array, side by side.</summary>
    private Installation Digital(Position[] line)
    {
        int copies = room.Waveguides.Antennas;
        double half = room.Wavelength / 2;
        Position across = line.Length == 1 ? new(half, 0) : new(line[1].Y - line[0].Y, line[0].X - line[1].X);
        IEnumerable<Position> places =
            from copy in Enumerable.Range(0, copies)
            let steps = copy - (copies - 1) / 2.0
            from element in line
            select new Position(element.X + steps * across.X, element.Y + steps * across.Y);
        return Installation.OfElements(room, [.. places]);
    }
}
