using System.Text.Json.Nodes;
using PassML.Inference.LongTerm.Rivals;
using static PassML.Tests.RadioScenarios;

namespace PassML.Tests;

/// <summary>Radio heads and arrays get the care that PASS gets.</summary>
public class RivalTests : InFolder
{
    private static readonly SearchOptions Quick = new()
    {
        Effort = 0.02,
        BaseStation = new() { Predictor = Predictor.Hold },
    };

    /// <summary>Two racks across the room leave three aisles of unlike widths, which no grid fits.</summary>
    private static readonly Scenario Aisles = Sounded(users: 3, waveguides: 3) with
    {
        Users = Sounded().Users with { AvoidObstacles = true },
        Obstacles = [Rack(new(1.5, 2.5)), Rack(new(5, 7))],
    };

    [Fact]
    public void An_installer_s_choices_have_a_head_over_each_aisle_and_every_grid()
    {
        Position[][] choices = [.. PlainPlaces.For(Aisles, 3, PlainPlaces.SampleOfUsers(Aisles, 1))];

        Assert.Contains([new(0.75, 3.5), new(3.75, 3.5), new(9.5, 3.5)], choices);
        Assert.Contains([new(2, 3.5), new(6, 3.5), new(10, 3.5)], choices);
        Assert.Contains([new(6, 3.5 / 3), new(6, 3.5), new(6, 17.5 / 3)], choices);
    }

    [Fact]
    public void Searched_heads_are_as_good_as_any_plain_choice()
    {
        Installation searched = new RivalSearch(Aisles, Quick).Place(Rival.RadioHeads, default);
        double Delivered(Installation heads) =>
            new WalkSource(Aisles, 1, DropPurpose.Evaluation).Deliver(heads, Quick, 400, default).Result.MeanObjective;
        double[] plain =
        [
            .. PlainPlaces
                .For(Aisles, 3, PlainPlaces.SampleOfUsers(Aisles, 1))
                .Select(places => Delivered(Installation.OfElements(Aisles, places))),
        ];

        Assert.InRange(Delivered(searched) / plain.Max(), 0.98, 1.5);
        Assert.True(plain.Min() < 0.7 * plain.Max());
    }

    [Fact]
    public void The_arrays_move_to_where_the_users_are_and_keep_their_spacing()
    {
        Scenario corner = Sounded(2, 2).At(0, new(10, 6), new(11, 5)) with { Surfaces = null, PowerDbm = -10 };
        RivalSearch search = new(corner, Quick);

        Assert.All(new[] { Rival.Array, Rival.DigitalArray }, rival =>
        {
            Installation antennas = search.Place(rival, default);
            Position[] places = antennas.PlacesIn(corner);
            double NearestGap(Position own) =>
                places.Where(other => other != own).Min(other => double.Hypot(own.X - other.X, own.Y - other.Y));
            Assert.Equal(rival.ChainsIn(corner), places.Distinct().Count());
            Assert.All(places, place => Assert.Equal(corner.Wavelength / 2, NearestGap(place), 1e-9));
            Assert.InRange(double.Hypot(places[0].X - 10.5, places[0].Y - 5.5), 0, 1.5);
            Assert.Equal((corner.Waveguides.Height, 0), (antennas.Hardware.Height, antennas.Hardware.LossDbPerMetre));
        });
    }

    [Fact]
    public void A_sweep_s_rivals_are_those_of_the_report()
    {
        Scenario room = Sounded(2, 2) with { Surfaces = null, RadioHeads = [new(1, 1), new(6, 3), new(11, 6)] };
        string[] common = ["--predictor", "hold", "--json"];
        JsonArray report = Passml([
            "simulate",
            Write("room.json", room.ToJson()),
            "--controller",
            "static",
            "--effort",
            "0.01",
            "--steps",
            "40",
            "--out",
            In("a"),
            .. common,
        ])
            .Json["rivals"]
            .AsArray();
        string file = Write(
            "sweep.json",
            """
            {"scenario": "room.json", "grid": {"waveguides.lossDbPerMetre": [0, 1]}, "effort": 0.01, "steps": 40,
             "methods": ["simulate-static", "array", "radio-heads", "stated-heads", "digital-array"]}
            """
        );

        Assert.Equal(6, Passml(["sweep", file, "--out", In("b"), .. common])["ran"]);
        Dictionary<string, string>[] rows = CsvRecords(In("b/results.csv"))[1..5];
        Assert.Equal(["2", "2", "3", "8"], rows.Select(row => row["radioChains"]));
        Assert.All(rows.Zip(report), pair =>
        {
            Assert.Equal((double)pair.Second["meanObjective"], double.Parse(pair.First["meanObjective"]));
            Assert.Equal(-(double)pair.Second["gain"], double.Parse(pair.First["gain"]), 1e-9);
            Assert.Equal((double)pair.Second["gainInterval95"], double.Parse(pair.First["gainInterval95"]), 1e-9);
        });
        Assert.Equal([1, 1, 6, 3, 11, 6], Flat(report[2]["places"]));
    }

    [Fact]
    public void Waveguides_move_over_the_users_and_then_count_as_stated()
    {
        Scenario even = Sounded(2, 2).At(0, new(3, 6.5), new(9, 6.5)) with { Surfaces = null, PowerDbm = -10 };
        string open = Write("open.json", (even with { Waveguides = even.Waveguides with { SearchY = true } }).ToJson());
        Outcome Place(string room) =>
            Passml(
                "place",
                room,
                "--effort",
                "0.05",
                "--predictor",
                "hold",
                "--drops",
                "200",
                "--out",
                In("layout.csv"),
                "--json"
            );
        double Delivered(Outcome placed) => (double)placed.Json["delivered"]["meanObjective"];

        Outcome searched = Place(open);
        Scenario stated = even with
        {
            Waveguides = even.Waveguides with { Y = [.. Flat(searched.Json["waveguideY"])] },
        };

        Assert.Contains("in place of waveguides.searchY", searched.Errors);
        Assert.Equal(Delivered(searched), Delivered(Place(Write("stated.json", stated.ToJson()))));
        Assert.True(Delivered(searched) > 1.05 * Delivered(Place(Write("even.json", even.ToJson()))));
        Assert.Contains("waveguides.searchY: leaves", Passml("evaluate", open).Errors);
        Passml("place", open, "--method", "ssca", "--out", In("x.csv")).AssertBadInput("waveguides.searchY");
    }

    [Fact]
    public void What_cannot_be_a_rival_is_refused()
    {
        AssertRefused(() => (Sounded() with { RadioHeads = [new(13, 1)] }).Validate(), "radioHeads[0]", "outside");
        AssertRefused(() => (IdealHall() with { RadioHeads = [new(1, 1)] }).Validate(), "radioHeads", "pilots");
        AssertRefused(() => new RivalSearch(Sounded(), Quick).Place(Rival.StatedHeads, default), "radioHeads");
        AssertRefused(() => new RivalSearch(IdealHall(), Quick).Place(Rival.Array, default), "mimo");
    }

    private static BoxObstacle Rack(Interval x) => new(x, new(0.5, 6.5)) { Height = 2.3, LossDb = 30 };
}
