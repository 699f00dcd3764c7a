namespace PassML.Inference.LongTerm.PerDrop;

/// <summary>Users moved by Gaussian noise.</summary>
internal static class PositionNoise
{
    /// <summary>A copy of the drops, in which each drop's noise depends only on its number and the stream.</summary>
    /// <param name="users">The drops.</param>
    /// <param name="spread">The standard deviation along each axis, in metres.</param>
    /// <param name="stream">What the noise stands for.</param>
    /// <param name="area">The room to keep them within, if any.</param>
    public static UserBatch Of(UserBatch users, double spread, RandomStream stream, Area? area)
    {
        UserBatch moved = users.Part(0, users.Drops);
        for (int drop = 0; spread > 0 && drop < users.Drops; drop++)
        {
            Rng rng = new(Rng.Key(users.Origin.Key, stream), users.Origin.First + drop);
            foreach (ref Position user in moved[drop])
            {
                (double x, double y) = rng.NormalPair();
                user = area is null
                    ? new(user.X + spread * x, user.Y + spread * y)
                    : new PositionEstimate(user, spread, 0).At(area, x, y);
            }
        }

        return moved;
    }
}
