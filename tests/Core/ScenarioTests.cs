using System.Text.Json.Nodes;
using CsCheck;

namespace PassML.Tests;

public class ScenarioTests : InFolder
{
    private const string Plain = """
        {
          "area": {"length": 20, "width": 10},
          "waveguides": {"count": 2, "antennas": 3},
          "users": {"count": 2}
        }
        """;

    [Theory]
    [InlineData("\"antennas\": 3", "\"antenas\": 3", "line 3, waveguides.antenas", "did you mean 'antennas'")]
    [InlineData("\"area\"", "\"power\": 1, \"area\"", "line 2, power", "did you mean 'powerDbm'")]
    [InlineData("\"area\"", "\"weights\": [1, 2], \"area\"", "line 2, weights", "it belongs in 'users'")]
    [InlineData("\"antennas\"", "\"csiError\": 0, \"antennas\"", "line 3, waveguides.csiError", "at the top level")]
    [InlineData(", \"width\": 10", "", "line 2, area", "'width' is missing")]
    [InlineData("20", "\"20\"", "area.length", "must be a number")]
    [InlineData("20", "NaN", "line 2, column", "not valid JSON")]
    [InlineData("20", "1e999", "area.length", "too large")]
    [InlineData("20", "20, \"Length\": 30", "area.Length", "twice")]
    [InlineData("3}", "2.5}", "waveguides.antennas", "whole number")]
    [InlineData("3}", "2000000}", "waveguides.antennas", "1024")]
    [InlineData("3}", "3, \"minSpacing\": 11}", "waveguides.antennas", "do not fit")]
    [InlineData("3}", "3, \"lossDbPerMetre\": -1}", "line 3, waveguides.lossDbPerMetre", "negative")]
    [InlineData(
        "3}",
        "3, \"mountingPoints\": [1, 2]}",
        "waveguides.mountingPoints",
        "fewer usable mounting points (2) than antennas (3)"
    )]
    [InlineData("3}", "3, \"keepOut\": [[-1, 21]]}", "waveguides.keepOut", "do not fit")]
    [InlineData("3}", "3, \"y\": [1, 11]}", "waveguides.y[1]", "outside")]
    [InlineData("2}", "2, \"weights\": [1, 2, 3]}", "line 4, users.weights", "3 entries for 2 users")]
    [InlineData("2}", "2, \"spread\": 1}", "users.spread", "hotspots")]
    [InlineData("2}", "2, \"distribution\": \"gauss\"}", "users.distribution", "uniform, hotspots, trace")]
    [InlineData("2}", "2, \"distribution\": \"trace\", \"file\": \"gone.csv\"}", "users.file", "gone.csv")]
    [InlineData("\"area\"", "\"version\": 2, \"area\"", "version", "update PassML")]
    [InlineData("\"area\"", "\"csiError\": 1, \"area\"", "csiError", "0.99")]
    public void A_bad_scenario_names_the_file_the_place_and_the_cause(
        string good,
        string bad,
        string place,
        string cause
    ) => Passml("evaluate", Write("room.json", Plain.Replace(good, bad))).AssertBadInput("room.json", place, cause);

    [Fact]
    public void Comments_trailing_commas_letter_case_and_encoding_change_nothing()
    {
        string loose =
            "// a room\n" + Plain.ToUpperInvariant().Replace("2}", "2, /* two */ \"Distribution\": \"UNIFORM\",},");
        File.WriteAllText(In("loose.json"), loose, System.Text.Encoding.Unicode);
        Assert.Equal(Scenario.Parse(Plain).ToJson(), Scenario.Load(In("loose.json")).ToJson());
    }

    [Theory]
    [InlineData(1252, "Büro")]
    [InlineData(932, "表示室")]
    public void A_name_in_a_legacy_code_page_is_kept(int page, string name) =>
        Assert.Equal(
            name,
            Scenario
                .Load(
                    Write(
                        "legacy.json",
                        System
                            .Text.CodePagesEncodingProvider.Instance.GetEncoding(page)
                            .GetBytes(Plain.Replace("\"area\"", $"\"name\": \"{name}\", \"area\""))
                    )
                )
                .Name
        );

    [Fact]
    public void Deep_nesting_is_refused() =>
        AssertRefused(() => Scenario.Load(Write("deep.json", new string('[', 100_000))), "deep.json", "depth");

    [Fact]
    public void A_damaged_scenario_is_read_or_refused_by_name()
    {
        byte[] whole = File.ReadAllBytes(Shipped("warehouse"));
        Gen.Int[0, whole.Length - 3]
            .Seeded(100, length => AssertRefused(() => Scenario.Load(Write("cut.json", whole[..length])), "cut.json"));
        Gen.Select(Gen.Int[0, whole.Length - 1], Gen.Byte)
            .Seeded(500, damage =>
            {
                string path = Write(
                    "bad.json",
                    [.. whole[..damage.Item1], damage.Item2, .. whole[(damage.Item1 + 1)..]]
                );
                Assert.True(Record.Exception(() => Scenario.Load(path)) is null or InputException { File: not null });
            });
    }

    [Fact]
    public void Every_shipped_scenario_survives_writing_and_reading() =>
        Assert.All(Directory.GetFiles(Repo("datasets/scenarios")), path =>
        {
            string written = Scenario.Load(path).ToJson();
            Assert.Equal(
                written,
                ScenarioReader.Read(JsonTree.Parse(written, null), folder: Path.GetDirectoryName(path)).ToJson()
            );
        });

    [Fact]
    public void The_schema_has_the_keys_that_the_reader_has()
    {
        JsonNode schema = JsonNode.Parse(File.ReadAllText(Repo("datasets/scenario.schema.json")));
        Assert.All(ScenarioKeys.ByObject, part =>
            Assert.Equal(
                part.Value.Order(),
                (part.Key == "" ? schema : schema["definitions"][part.Key])["properties"]
                    .AsObject()
                    .Select(key => key.Key)
                    .Order()
            )
        );
    }

    [Fact]
    public void The_parts_of_a_trace_do_not_overlap()
    {
        UserBatch trace = new(200, 1);

        // A spot for each of the twenty runs.
        Enumerable.Range(0, 200).ToList().ForEach(drop => trace.Values[drop] = new(drop / 10, 1));
        Scenario scenario = IdealHall(1) with
        {
            Users = new() { Count = 1, Distribution = new TraceUsers("memory", trace) },
        };
        HashSet<Position> Seen(DropPurpose purpose) => [.. new DropSource(scenario, 1, purpose).Draw(2000).Values];
        HashSet<Position>[] parts =
        [
            Seen(DropPurpose.Search),
            Seen(DropPurpose.Selection),
            Seen(DropPurpose.Evaluation),
        ];
        Assert.Equal([12, 4, 4], parts.Select(part => part.Count));
        Assert.Equal(20, parts.SelectMany(part => part).Distinct().Count());
    }
}
