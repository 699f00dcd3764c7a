using System.Numerics;
using PassML.Inference.ShortTerm.Recordings;

namespace PassML.Inference.ShortTerm.Prediction;

/// <summary>
/// One's own forecaster on the link. It is given each round once, so it keeps its memory through a burst. Its rows are
/// the series that PassML's predictors see: at unit power and noise, without the motors' phase, and with the phase of
/// each user's strongest waveguide held still.
/// </summary>
internal sealed class RunningForecaster(CellConfig cell, IForecaster forecaster) : IDisposable
{
    /// <summary>In rounds. Nearer than this an error is mostly noise, and says little of how it grows.</summary>
    private const double NearestAhead = 0.5;

    private readonly RowShape _shape = cell.Shape;
    private readonly AntennaMotion _motion = new(cell.Room!);

    /// <summary>What the motors have done to each entry's phase since the first round, [user, waveguide].</summary>
    private readonly Complex[] _motorPhases = [.. Enumerable.Repeat(Complex.One, cell.Shape.Entries)];

    private readonly double[] _recentPowers = new double[cell.Shape.Entries];
    private readonly Complex[] _lastReceived = new Complex[cell.Shape.Length];
    private bool _hasStarted;

    /// <summary>Takes in all the rounds of its first moment, and the newest round of each later one.</summary>
    public ChannelForecast Forecast(PilotHistory moment)
    {
        _motion.Load(moment);
        for (int round = 0; !_hasStarted && round < moment.Rounds - 1; round++)
        {
            forecaster.Advance(RowOf(moment, round), [], [], []);
        }

        _hasStarted = true;
        double[] ahead = [.. moment.Ahead.Select(seconds => seconds / cell.Period)];
        RowForecast forecast = RowForecast.From(forecaster, RowOf(moment, moment.Rounds - 1), ahead);

        double perGain = 1 / cell.Link.Gain;
        for (int instant = 0; instant < ahead.Length; instant++)
        {
            Complex[] sinceLastRound = MotorRotations(from: 0, to: 1 + instant);
            for (int i = instant * _shape.Length; i < (instant + 1) * _shape.Length; i++)
            {
                int entry = i % _shape.Entries;
                forecast.Values[i] *= _motorPhases[entry] * sinceLastRound[entry] * perGain;
                forecast.Variances[i] *= perGain * perGain;
            }
        }

        AllowForLostRounds(moment, ahead, forecast);
        return new(forecast.Values, forecast.Variances);
    }

    public void Dispose() => (forecaster as IDisposable)?.Dispose();

    /// <summary>The change in each entry's phase between two of <see cref="AntennaMotion"/>'s times.</summary>
    private Complex[] MotorRotations(int from, int to)
    {
        Span<ComplexLane> before = new ComplexLane[Simd.Packs(_shape.Entries)];
        Span<ComplexLane> after = new ComplexLane[before.Length];
        _motion.PhasesAt(from, before);
        _motion.PhasesAt(to, after);
        Complex[] rotations = new Complex[_shape.Entries];
        for (int entry = 0; entry < rotations.Length; entry++)
        {
            (int pack, int lane) = Math.DivRem(entry, Simd.Width);
            ComplexLane rotation = after[pack] * before[pack].Conjugate;
            rotations[entry] = new(rotation.Re[lane], rotation.Im[lane]);
        }

        return rotations;
    }

    private Complex[] RowOf(PilotHistory moment, int round)
    {
        // Users' reported positions change from round to round, so only the change in the motors' phase is of use.
        int time = round + 1 - moment.Rounds;
        Complex[] rotations = MotorRotations(from: round == 0 ? time : time - 1, to: time);
        for (int entry = 0; entry < rotations.Length; entry++)
        {
            _motorPhases[entry] *= rotations[entry];
            _recentPowers[entry] *= 1 - 1.0 / PilotHistory.MostRounds;
        }

        Complex[] row = moment.Pilots[(round * _shape.Length)..((round + 1) * _shape.Length)];
        double gain = cell.Link.Gain;
        for (int i = 0; i < row.Length; i++)
        {
            row[i] *= Complex.Conjugate(_motorPhases[i % _shape.Entries]) * gain;
            _recentPowers[i % _shape.Entries] += BeamformerBatch.PowerOf([row[i]]);
        }

        foreach (int k in Enumerable.Range(0, _shape.Users).Where(k => moment.IsReceived(round, k)))
        {
            Align(k, row);
        }

        return row;
    }

    private void Align(int k, Complex[] row)
    {
        int strongest = Enumerable.Range(k * _shape.Antennas, _shape.Antennas).MaxBy(entry => _recentPowers[entry]);
        Complex overlap = 0;
        for (int i = strongest; i < row.Length; i += _shape.Entries)
        {
            overlap += _lastReceived[i] * Complex.Conjugate(row[i]);
        }

        Complex rotation = overlap == 0 ? 1 : overlap / overlap.Magnitude;
        for (int entry = 0; entry < _shape.PerUser; entry++)
        {
            int i = _shape.IndexOf(k, entry);
            _lastReceived[i] = row[i] *= rotation;
        }
    }

    /// <summary>
    /// A forecaster does not know that its newest rows were its own forecasts, so their age is counted here.
    /// </summary>
    private void AllowForLostRounds(PilotHistory moment, double[] ahead, RowForecast forecast)
    {
        int rounds = Math.Min(moment.Rounds, PilotHistory.MostRounds);
        for (int k = 0; k < _shape.Users; k++)
        {
            int[] ages = [.. Enumerable.Range(0, rounds).Where(age => moment.IsReceived(moment.Rounds - 1 - age, k))];
            bool isAbsent = ages is [] || moment.Users[k].IsAbsent();
            bool isMostlyLost = ages.Length < Math.Min(rounds, PilotSeries.FewestToFill);
            for (int own = 0; (isAbsent || ages.Length < rounds) && own < ahead.Length * _shape.PerUser; own++)
            {
                (int instant, int entry) = Math.DivRem(own, _shape.PerUser);
                int i = instant * _shape.Length + _shape.IndexOf(k, entry);
                double growth = isAbsent ? 0 : Math.Pow(1 + ages[0] / Math.Max(ahead[instant], NearestAhead), 2);
                forecast.Values[i] = isAbsent ? 0 : forecast.Values[i];
                double power = BeamformerBatch.PowerOf([forecast.Values[i]]);
                double least = isMostlyLost ? ChannelForecaster.LeastUncheckedError * power : 0;
                forecast.Variances[i] = Math.Max(least, forecast.Variances[i] * growth);
            }
        }
    }
}
