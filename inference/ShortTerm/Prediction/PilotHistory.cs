using System.Numerics;

namespace PassML.Inference.ShortTerm.Prediction;

/// <summary>All that the base station knows at one moment. A predictor is given nothing else.</summary>
/// <param name="Shape">The axes of one round.</param>
/// <param name="Pilots">
/// The window of measured H, [round, subcarrier, user, waveguide], oldest first, a period apart and not normalised by
/// the noise. A user whose pilot was lost has zeros in that round.
/// </param>
/// <param name="Ahead">The instants to serve, in seconds after the last round; in a recording, in rows.</param>
/// <param name="Layouts">
/// The antennas at each round and then at each instant, [round + instant, waveguide, antenna]. A recording has none.
/// </param>
/// <param name="Users">The users' noisy positions at the last round.</param>
internal sealed record PilotHistory(
    RowShape Shape,
    Complex[] Pilots,
    double[] Ahead,
    double[] Layouts,
    Position[] Users
)
{
    /// <summary>The longest window that a predictor reads.</summary>
    public const int MostRounds = 16;

    public int Rounds => Pilots.Length / Shape.Length;

    /// <summary>Each user's height in metres, where they are stated. A height of 0 is the scenario's.</summary>
    public double[]? Heights { get; init; }

    /// <summary>
    /// On an NR carrier: each entry's variance within a group, which sounding reveals, [user, waveguide]. It leaves out
    /// the change that all of a user's entries share, since no beam is hurt by that.
    /// </summary>
    public double[]? VariancesInGroup { get; init; }

    /// <summary>A forecast from elsewhere, which takes the place of the predictor's.</summary>
    public ChannelForecast? Given { get; init; }

    public static Pilots PilotsOf(Scenario scenario) =>
        scenario.Validate().Pilots
        ?? throw new InputException(
            """is needed to predict a channel, such as {"period": 0.0025, "delay": 0.00025, "powerDbm": 20}""",
            place: "pilots"
        );

    public double HeightOf(int k, Scenario scenario) =>
        Heights?[k] is { } z && double.IsNormal(z) ? z : scenario.Users.Height;

    /// <summary>Whether a user's pilot arrived in a round.</summary>
    public bool IsReceived(int round, int k)
    {
        bool isReceived = false;
        for (int entry = 0; entry < Shape.PerUser && !isReceived; entry++)
        {
            isReceived = Pilots[round * Shape.Length + Shape.IndexOf(k, entry)] != 0;
        }

        return isReceived;
    }

    /// <summary>The rounds that were lost, over the users who have any that was not.</summary>
    public int CountLost() =>
        Enumerable
            .Range(0, Users.Length)
            .Select(k => Enumerable.Range(0, Rounds).Count(round => !IsReceived(round, k)))
            .Sum(lost => lost < Rounds ? lost : 0);

    /// <summary>Checks every value, and puts zeros in each user's round that has a NaN.</summary>
    /// <exception cref="InputException">A value cannot be used.</exception>
    public PilotHistory Check(CellConfig cell)
    {
        double gain = cell.Link.Gain;
        for (int i = 0; i < Pilots.Length; i++)
        {
            if (Complex.IsNaN(Pilots[i]))
            {
                Shape.Clear(Shape.UserOf(i), Pilots.AsSpan(i - i % Shape.Length));
            }

            Complex pilot = Pilots[i] * gain;
            double power = Complex.IsFinite(pilot) ? BeamformerBatch.PowerOf([pilot]) : double.MaxValue;
            if (TileSolver.Fault(power) is { } fault)
            {
                string place =
                    $"pilots, round {i / Shape.Length}, user {Shape.UserOf(i)}, waveguide {i % Shape.Antennas}";
                throw new InputException(fault, place: place);
            }
        }

        if (!Array.TrueForAll(Layouts, double.IsFinite))
        {
            throw new InputException("an antenna's place is not a finite number", place: "layouts");
        }

        for (int k = 0; k < Users.Length; k++)
        {
            if (IsReceived(Rounds - 1, k) && !double.IsFinite(Users[k].X + Users[k].Y))
            {
                throw new InputException(
                    "has pilots but no finite position; someone who is absent has pilots of zero",
                    place: $"users, user {k}"
                );
            }
        }

        // Further ahead than this nothing can be said, and the usual cause is a time in milliseconds.
        const double MostPeriods = 50;
        double latest = MostPeriods * cell.Period + (cell.Room?.Pilots!.Delay ?? 0);
        foreach (double seconds in Ahead)
        {
            if (!(seconds >= 0 && seconds <= latest))
            {
                throw new InputException(
                    FormattableString.Invariant(
                        $"{seconds} is not from 0 to {latest:G4}, in seconds after the last round"
                    ),
                    place: "ahead"
                );
            }
        }

        return this;
    }
}
