using CsCheck;

namespace PassML.Tests;

public class LayoutTests : InFolder
{
    private static readonly Gen<double[]> Positions = Gen.Int[-5000, 25_000]
        .Select(millimetres => millimetres / 1000.0)
        .Array[6];

    [Fact]
    public void Projection_is_the_nearest_feasible_layout()
    {
        Scenario scenario = IdealHall(1, 1, 6) with
        {
            Waveguides = new()
            {
                Count = 1,
                Antennas = 6,
                MinSpacing = 2,
            },
        };
        Gen.Select(Positions, Positions)
            .Seeded(300, pair =>
            {
                Layout nearest = new Layout(1, 6, pair.Item1).Project(scenario);
                Layout other = new Layout(1, 6, pair.Item2).Project(scenario);
                Assert.True(nearest.IsFeasible(scenario));
                AssertClose(nearest.Positions.ToArray(), nearest.Project(scenario).Positions.ToArray(), 1e-14);

                // On a convex set, the projection makes an obtuse angle with every other feasible point.
                Assert.True(
                    Enumerable.Range(0, 6).Sum(l => (pair.Item1[l] - nearest[0, l]) * (other[0, l] - nearest[0, l]))
                        <= 1e-9
                );
            });
    }

    [Theory]
    [InlineData("\"grid\": 0.3, \"keepOut\": [[4, 9]]")]
    [InlineData("\"mountingPoints\": [1, 2, 2.001, 3, 6, 10, 19, 20], \"keepOut\": [[4, 9]]")]
    [InlineData("\"minSpacing\": 1, \"keepOut\": [[4, 9], {\"x\": [8, 18], \"waveguides\": [0]}]")]
    public void Projection_keeps_to_grids_mounting_points_and_keep_outs(string rules)
    {
        Scenario scenario = Scenario.Parse(
            $$$"""
            {"area": {"length": 20, "width": 5},
             "waveguides": {"count": 1, "antennas": 6, {{{rules}}}}, "users": {"count": 1}}
            """
        );
        Positions.Seeded(200, wanted =>
        {
            double[] x = new Layout(1, 6, wanted).Project(scenario).Positions.ToArray();
            Assert.All(x, at =>
                Assert.True(
                    at is >= 0 and <= 20
                        && scenario.Waveguides.KeepOut.All(stretch => at <= stretch.X.From || at >= stretch.X.To)
                )
            );
            Assert.All(x, at =>
                Assert.True(
                    scenario.Waveguides.Grid is { } pitch
                        ? Math.Abs(Math.IEEERemainder(at, pitch)) < 1e-12
                        : scenario.Waveguides.MountingPoints?[0].Contains(at) != false
                )
            );
            Assert.All(x.Zip(x.Skip(1)), pair => Assert.True(pair.Second - pair.First >= scenario.MinSpacing - 1e-12));
        });
    }

    [Theory]
    [InlineData("0,0,1\n0,1,1.001\n", "antenna 1", "least spacing")]
    [InlineData("0,0,1\n0,1,21\n", "antenna 1", "off the waveguide")]
    [InlineData("0,0,1\n0,1,2\n0,2,3\n", "3 antennas", "scenario has 2")]
    public void An_infeasible_layout_file_is_refused(string rows, string place, string cause) =>
        AssertRefused(
            () => Layout.Load(Write("layout.csv", "waveguide,antenna,x\n" + rows), IdealHall(1, 1, 2)),
            "layout.csv",
            place,
            cause
        );
}
