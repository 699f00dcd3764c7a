namespace PassML.Inference.LongTerm.Fixed.Gradients;

/// <summary>
/// Where people come and go: the gradient for each number of users, weighted by its share of the drops.
/// </summary>
internal sealed class PresentUsersGradient : IGradient
{
    private readonly Func<int, IGradient> _create;
    private readonly IGradient?[] _gradients;

    public PresentUsersGradient(Scenario scenario, Precoder precoder, GradientSource? source, int threads)
    {
        _create = users => IGradient.For(scenario.WithUsers(users), precoder, source, threads);
        _gradients = new IGradient?[scenario.Users.Count + 1];
        _gradients[^1] = _create(scenario.Users.Count);
    }

    public BatchGradient At(Layout layout, UserBatch users)
    {
        double value = 0;
        double[] direct = new double[layout.Positions.Length];
        double[] through = new double[layout.Positions.Length];
        foreach ((UserBatch lot, _) in Presence.Split(users))
        {
            BatchGradient part = (_gradients[lot.Users] ??= _create(lot.Users)).At(layout, lot);
            double share = (double)lot.Drops / users.Drops;
            value += share * part.Value;
            for (int i = 0; i < direct.Length; i++)
            {
                direct[i] += share * part.Direct[i];
                through[i] += share * part.Through[i];
            }
        }

        return new(value, direct, through);
    }

    public void Dispose() => Array.ForEach(_gradients, gradient => gradient?.Dispose());
}
