namespace PassML.Core;

/// <summary>Counts how often each user is delivered nothing, so that a warning can name those out of reach.</summary>
internal sealed class UnservedUsers(Link link)
{
    /// <summary>A fair objective tries to serve everyone, so a user is named from this share of its drops on.</summary>
    private const double NotableShare = 0.02;

    private const int MostNamed = 8;

    private (long Present, long Unserved)[] _counts = [];

    public void Add(UserRates rates)
    {
        Array.Resize(ref _counts, rates.Users);
        ReadOnlySpan<double> values = rates.ToPublicForm().Span;
        for (int i = 0; i < values.Length; i++)
        {
            ref (long Present, long Unserved) count = ref _counts[i % rates.Users];
            count.Present += double.IsNaN(values[i]) ? 0 : 1;
            count.Unserved += values[i] < Evaluation.ServedRate ? 1 : 0;
        }
    }

    /// <param name="drop">What a drop is called: "burst" or "step".</param>
    /// <param name="decider">Who decided, if that was not our base station.</param>
    public void Warn(string drop, string? decider = null)
    {
        // Another objective leaves weak users out on purpose, so only someone who is never served is named.
        bool isFair = link.Rule.Fairness > 0;
        string[] named =
        [
            .. from user in _counts.Index()
            where user.Item.Unserved > 0 && user.Item.Unserved >= (isFair ? NotableShare : 1) * user.Item.Present
            orderby user.Item.Unserved descending
            select $"user {user.Index} in {user.Item.Unserved} of {Names.Counted(user.Item.Present, drop)}",
        ];
        if (named.Length == 0)
        {
            return;
        }

        string others = named.Length > MostNamed ? $", and {named.Length - MostNamed} more" : "";
        string cause =
            decider is not null ? $"{decider} sent them nothing that arrived"
            : isFair ? "someone is then out of reach or cannot be forecast"
            : $"they are out of reach, or too weak for the {link.ObjectiveName} to serve";
        cause += isFair ? $", and the {link.ObjectiveName} of such a {drop} is 0" : "";
        Notices.Raise(
            $"nothing was delivered to {string.Join(", ", named.Take(MostNamed))}{others} (users count from 0); {cause}"
        );
    }
}
