using System.Globalization;

namespace PassML.Tests;

/// <summary>Traces whose rows have times.</summary>
public class TraceClockTests : InFolder
{
    private static readonly string Cases = Repo("tests/Data/cases");

    [Theory]
    [InlineData("time", "s")]
    [InlineData("t_ms", "ms")]
    [InlineData("t", "ms")]
    [InlineData("time", "Excel days")]
    [InlineData("t", "datenum")]
    [InlineData("time (h)", "hours")]
    [InlineData("timestamp", "unix ms")]
    [InlineData("timestamp", "unix ns")]
    [InlineData("timestamp", "yyyy-MM-ddTHH:mm:ss.fffzzz")]
    [InlineData("datetime", "dd/MM/yyyy HH:mm:ss.fff")]
    [InlineData("time", "dd.MM.yy HH:mm:ss,fff")]
    [InlineData("time", "M/d/yyyy h:mm:ss.fff tt")]
    [InlineData("time", "dd-MMM-yyyy HH:mm:ss.fff")]
    [InlineData("date;time", "dd/MM/yyyy;HH:mm:ss.fff")]
    [InlineData("time", "HH:mm:ss:fff")]
    public void Tags_on_their_own_clocks_are_where_they_were_at_each_step(string header, string format)
    {
        // Three people walk along x at 1 m/s over midnight, and each is logged at an interval of its own.
        DateTimeOffset start = new(2030, 1, 31, 23, 59, 57, TimeSpan.Zero);
        string Stamp(int ms) =>
            format switch
            {
                "s" => $"{ms / 1000.0}",
                "ms" => $"{ms}",
                "hours" => $"{ms / 3_600_000m}",
                "Excel days" => $"{47_514 + ms / 86_400_000m}",
                "datenum" => $"{741_474 + ms / 86_400_000m}",
                "unix ms" => $"{start.ToUnixTimeMilliseconds() + ms}",
                "unix ns" => $"{start.ToUnixTimeMilliseconds() + ms}000000",
                _ => start.AddMilliseconds(ms).ToString(format, CultureInfo.InvariantCulture),
            };
        string[] rows =
        [
            .. from tag in new[]
            {
                (Id: 0, First: 0, Every: 100),
                (Id: 1, First: 37, Every: 137),
                (Id: 2, First: 61, Every: 90),
            }
            from i in Enumerable.Range(0, (6000 - tag.First) / tag.Every + 1)
            let ms = tag.First + i * tag.Every
            select $"{Stamp(ms)};{tag.Id};{1 + ms / 1000.0};{1 + tag.Id}",
        ];
        rows = [.. rows, .. rows[..5]];
        new Random(1).Shuffle(rows);
        Write("log.csv", $"{header};id;x;y\n{string.Join('\n', rows)}");

        Outcome run = Simulate(""" "file": "log.csv", "count": 3 """, step: 0.25);
        Assert.Contains("resampled to steps of 0.25 s", run.Errors);
        UserBatch users = UserBatch.Load(In("run/users.npy"));
        Assert.Equal(24, users.Drops);
        double metres = format is "Excel days" or "datenum" ? 1e-4 : 1e-9; // 15 digits of such a day leave 0.1 ms
        Assert.All(Enumerable.Range(3, 69), i =>
        {
            Assert.Equal(1 + i / 3 * 0.25, users.Values[i].X, metres);
            Assert.Equal(1 + i % 3, users.Values[i].Y, 1e-12);
        });
    }

    [Theory]
    [InlineData("24-other-step", 20, 200, "about 0.5 s apart")]
    [InlineData("24b-gap", 10, 40, "long gap")]
    public void A_simulation_lasts_as_long_as_its_trace(string name, double seconds, int occupied, string said)
    {
        Outcome run = Passml(
            "simulate",
            $"{Cases}/{name}.json",
            "--controller",
            "aimed",
            "--no-report",
            "--out",
            In("run"),
            "--json"
        );
        Assert.Equal((seconds, occupied), (run["seconds"], run["drops"]));
        Assert.Contains(said, run.Errors);
    }

    [Fact]
    public void Frames_stay_steps_and_a_time_beside_them_is_offered()
    {
        Write("log.csv", "frame,time,id,x,y\n0,0,7,1,1\n10,0.5,7,2,1\n20,1,7,3,1\n");
        Outcome byFrame = Simulate(""" "file": "log.csv", "count": 1 """, step: 0.1);
        Assert.Equal(3, byFrame["steps"]);
        Assert.Contains("--columns _,time,user,x,y", byFrame.Errors);
        Assert.Equal(
            15,
            Simulate(""" "file": "log.csv", "count": 1, "columns": "_,time,user,x,y" """, step: 0.1)["steps"]
        );
        Assert.Equal(
            3,
            Simulate(""" "file": "log.csv", "count": 1, "columns": "_,frame,user,x,y" """, step: 0.1)["steps"]
        );
    }

    [Fact]
    public void Clock_times_are_put_in_order()
    {
        Passml("simulate", $"{Cases}/25-clock-times.json", "--controller", "aimed", "--no-report", "--out", In("run"))
            .Succeeded();
        Assert.Equal(new(6.0, 4.65), new UserFile(In("run/users.npy"), new() { Varying = true }).Read()[0][1]);
    }

    [Fact]
    public void A_person_is_absent_in_a_long_gap_and_crosses_a_short_one()
    {
        IEnumerable<string> rows =
            from tick in Enumerable.Range(0, 200)
            let tag = tick % 2
            where tag == 0 || tick is not ((> 20 and < 40) or (> 100 and < 180))
            select $"{tick * 0.05:F2},{tag},{1 + tag},2";
        string log = Write("log.csv", $"time,tag,x,y\n{string.Join('\n', rows)}");
        UserBatch users = new UserFile(log, new() { Varying = true }).Read();
        Assert.Equal([2, 1, 2], new[] { 15, 70, 95 }.Select(users.CountPresent));
        AssertRefused(() => UserBatch.Load(log), "absent", "--varying");
    }

    [Theory]
    [InlineData("t,id,x,y\n0,07,1.5,2\n0,007,3,4.25\n1,07,5,6\n1,007,7,8\n")]
    [InlineData("t id x y\n[s] - [cm] [cm]\n0 1 150 200\n0 2 300 425\n1 1 500 600\n1 2 700 800\n")]
    [InlineData("run,frame,id,x,y\nb,5,1,1.5,2\nb,5,2,3,4.25\na,5,1,5,6\na,5,2,7,8\n")]
    public void Tags_units_and_recordings_are_told_apart(string text) =>
        Assert.Equal([1.5, 2, 3, 4.25, 5, 6, 7, 8], UserBatch.Load(Write("log.txt", text)).Data);

    [Fact]
    public void Several_people_under_one_name_are_not_averaged() =>
        AssertRefused(
            () => UserBatch.Load(Write("log.csv", "time,who,x,y\n0,a,1,1\n0,b,5,5\n1,a,1,1\n1,b,5,5\n")),
            "time repeats",
            "name it user"
        );

    private Outcome Simulate(string trace, double step)
    {
        string scenarioFile = Write(
            "room.json",
            $$"""
            {"area": {"length": 10, "width": 6}, "waveguides": {"count": 2, "antennas": 2},
             "users": {"distribution": "trace", {{trace}} },
              "motion": {"step": {{step}}, "period": 1, "motorSpeed": 2} }
            """
        );
        return Passml("simulate", scenarioFile, "--controller", "aimed", "--no-report", "--out", In("run"), "--json")
            .Succeeded();
    }
}
