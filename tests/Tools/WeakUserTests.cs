using PassML.Inference.ShortTerm.LinkLevel.Parts;

namespace PassML.Tests;

/// <summary>Someone who is out of reach costs the others next to nothing, is tried again, and is named.</summary>
public class WeakUserTests : InFolder
{
    private static readonly string Cases = Repo("tests/Data/cases/link");

    [Theory]
    [InlineData("l01-edge-user", 0.9)]
    [InlineData("l02-dead-user", 0.9)]
    [InlineData("l03-max-min", 0.85)]
    public void The_others_keep_their_rates(string room, double share)
    {
        double[] alone = UserMeans(Simulate("l00-control"));
        Outcome run = Simulate(room);

        Assert.All(alone.Zip(UserMeans(run)), user => Assert.True(user.Second > share * user.First, $"{user}"));
        Assert.Contains("nothing was delivered to user 2", run.Errors);
    }

    [Fact]
    public void Nobody_is_named_where_all_are_served() =>
        Assert.DoesNotContain("nothing was", Simulate("l00-control").Errors);

    [Fact]
    public void A_user_who_is_set_aside_is_tried_again_and_is_back_once_reached()
    {
        RetryTimers timers = new(new(Subcarriers: 1, Users: 2, Antennas: 1));
        bool IsOffered(bool isReached)
        {
            timers.BeginRound();
            bool isOffered = timers.Apply([1, 1])[1] == 1;
            timers.Spend(isOffered ? [0, 1] : [1, 0]);
            timers.Update([new() { Rate = 1 }, new() { Rate = isOffered && isReached ? 1 : 0 }]);
            return isOffered;
        }

        bool[] outOfReach = [.. Enumerable.Range(0, 200).Select(_ => IsOffered(isReached: false))];
        Assert.InRange(outOfReach[100..].Count(offered => offered), 2, 4);
        bool[] back = [.. Enumerable.Range(0, 50).Select(_ => IsOffered(isReached: true))];
        Assert.DoesNotContain(false, back[34..]);
    }

    private static double[] UserMeans(Outcome run) =>
        [.. run.Json["userMeanRates"].AsArray().Select(rate => (double)rate)];

    private Outcome Simulate(string room) =>
        Passml(
            "simulate",
            $"{Cases}/{room}.json",
            "--no-report",
            "--layout",
            $"{Cases}/layout.csv",
            "--steps",
            "24",
            "--out",
            Folder,
            "--json"
        );
}
