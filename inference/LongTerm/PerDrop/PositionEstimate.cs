namespace PassML.Inference.LongTerm.PerDrop;

/// <summary>Where a user is thought to be: Gaussian around a place, and within the room.</summary>
/// <param name="Centre">The place.</param>
/// <param name="Spread">The standard deviation along each axis, in metres.</param>
/// <param name="Height">Above the level that the waveguides' height is measured from.</param>
internal readonly record struct PositionEstimate(Position Centre, double Spread, double Height)
{
    /// <summary>Those who are present in one drop.</summary>
    internal static PositionEstimate[] Of(Scenario scenario, UserBatch users, int drop, double spread)
    {
        List<PositionEstimate> present = [];
        for (int k = 0; k < users.Users; k++)
        {
            if (!users[drop][k].IsAbsent())
            {
                present.Add(new(users[drop][k], spread, users.HeightOf(drop * users.Users + k, scenario.Users.Height)));
            }
        }

        return [.. present];
    }

    /// <summary>One drop with the users at their centres.</summary>
    internal static UserBatch AsDrop(PositionEstimate[] users)
    {
        UserBatch drop = new(1, users.Length);
        for (int k = 0; k < users.Length; k++)
        {
            (drop[0][k], drop.Heights[k]) = (users[k].Centre, users[k].Height);
        }

        return drop;
    }

    /// <summary>The squared distance from waveguide n.</summary>
    internal double Across(Scenario scenario, int n)
    {
        double dy = scenario.WaveguideY(n) - Centre.Y;
        double dz = scenario.Waveguides.Height - Height;
        return dy * dy + dz * dz;
    }

    /// <summary>
    /// The place that two standard normals stand for. A centre outside the room is not moved into it.
    /// </summary>
    internal Position At(Area area, double x, double y) =>
        new(
            Math.Clamp(Centre.X + Spread * x, Math.Min(0, Centre.X), Math.Max(area.Length, Centre.X)),
            Math.Clamp(Centre.Y + Spread * y, Math.Min(0, Centre.Y), Math.Max(area.Width, Centre.Y))
        );
}
