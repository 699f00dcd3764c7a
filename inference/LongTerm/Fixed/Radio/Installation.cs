using PassML.Inference.LongTerm.Control;
using PassML.Inference.ShortTerm.Prediction.Sounding;

namespace PassML.Inference.LongTerm.Fixed.Radio;

/// <summary>Antennas as they would hang in a room: PASS's, or a rival's with one element to each radio chain.</summary>
/// <param name="Hardware">What takes the place of the room's waveguides.</param>
/// <param name="Layout">Each antenna's x.</param>
internal sealed record Installation(Waveguides Hardware, Layout Layout)
{
    /// <summary>If set, motors make the antennas follow the users, and the layout is not used.</summary>
    public ControllerOptions? Following { get; init; }

    /// <summary>Plain elements at these places, with the height and the pattern of the room's pinched ones.</summary>
    public static Installation OfElements(Scenario room, IReadOnlyList<Position> places)
    {
        Waveguides plain = room.ConventionalArray().Scenario.Waveguides;
        return new(
            plain with
            {
                Count = places.Count,
                Y = [.. places.Select(place => place.Y)],
            },
            new(places.Count, 1, [.. places.Select(place => place.X)])
        );
    }

    public Scenario In(Scenario room) => room with { Waveguides = Hardware };

    /// <summary>Every antenna that is on, waveguide by waveguide.</summary>
    public Position[] PlacesIn(Scenario room) =>
        [
            .. from antenna in Layout.Positions.ToArray().Index()
            where antenna.Item is not Layout.Off
            select new Position(antenna.Item, In(room).WaveguideY(antenna.Index / Layout.Antennas)),
        ];

    /// <summary>Where the antennas are at each step of a walk.</summary>
    public LayoutBatch Over(UserBatch users, Scenario room)
    {
        if (Following is null)
        {
            return Trajectory.LayoutsOf(Layout, users.Drops);
        }

        Controller follower = Notices.Quietly(() => LearnedController.Following(In(room), Following));
        return new ControlLoop(In(room), follower) { StartsOnCourse = true }.Run(users, Following.Cancel);
    }
}
