using System.Numerics;

namespace PassML.Inference.ShortTerm.Recordings.Own;

/// <summary>
/// An ONNX graph that gives the next row, or the next few, as most papers' networks do. Later rows come from giving it
/// its own forecasts, and times between two rows from a cubic through the four rows up to the later one.
/// </summary>
internal sealed class NextRowForecaster(ForecasterSession session) : IForecaster, IDisposable
{
    private const int Nodes = 4;

    private readonly RowShape _shape = session.Shape;
    private Dictionary<string, float[]>? _state;
    private RowForecast[] _past = []; // the last Nodes − 1 rows, with no error

    public void Advance(
        ReadOnlySpan<Complex> row,
        ReadOnlySpan<double> ahead,
        Span<Complex> forecasts,
        Span<double> variances
    )
    {
        RowForecast newest = new([.. row], new double[row.Length]);
        _past = _past is [] ? [.. Enumerable.Repeat(newest, Nodes - 1)] : [.. _past[1..], newest];
        List<RowForecast> rows = [.. _past, .. NextRows(row, ahead.ToArray().Select(RowAfter).DefaultIfEmpty().Max())];

        for (int instant = 0; instant < ahead.Length; instant++)
        {
            int later = RowAfter(ahead[instant]);
            double time = Math.Min(ahead[instant], later);
            List<RowForecast> nodes = rows[(later - 1)..(later - 1 + Nodes)];
            Interpolate(nodes, time - later + Nodes - 1, forecasts.Slice(instant * row.Length, row.Length));
            for (int i = 0; i < row.Length; i++)
            {
                variances[instant * row.Length + i] = nodes[^1].Variances[i] * Math.Pow(time / later, 2);
            }
        }
    }

    public void Dispose() => session.Dispose();

    /// <summary>The first whole row at or after a time, allowing for the rounding of time stamps.</summary>
    private static int RowAfter(double ahead) =>
        (int)Math.Clamp(Math.Ceiling(ahead - 1e-6), 1, 2 * SpectrumTracker.FurthestAhead);

    /// <summary>Gives the graph a row, and returns at least this many of the rows that follow.</summary>
    private List<RowForecast> NextRows(ReadOnlySpan<Complex> row, int count)
    {
        (RowForecast given, _state) = session.Run(session.WithRow(_state, row), ahead: null);
        List<RowForecast> rows = [.. given.Split(row.Length)];
        Dictionary<string, float[]> state = _state;
        for (int fed = 0; rows.Count < count; fed++)
        {
            (given, state) = session.Run(session.WithRow(state, rows[fed].Values), ahead: null);
            RowForecast furthest = given.Split(row.Length).Last();

            // It takes the row that it was given as exact, so that row's error is added.
            rows.Add(
                furthest with
                {
                    Variances = [.. furthest.Variances.Zip(rows[fed].Variances, (own, of) => own + of)],
                }
            );
        }

        return rows;
    }

    /// <summary>Lagrange's polynomial through nodes at the times 0, 1, 2 and 3.</summary>
    private void Interpolate(List<RowForecast> nodes, double time, Span<Complex> forecast)
    {
        forecast.Clear();
        for (int k = 0; k < _shape.Users; k++)
        {
            // Unless rows keep their phase, each node is first rotated to the one after it.
            Complex rotation = 1;
            for (int node = Nodes - 1; node >= 0; node--)
            {
                Complex[] values = nodes[node].Values;
                rotation *=
                    _shape.IsCoherent || node == Nodes - 1 ? 1 : _shape.RotationTo(k, nodes[node + 1].Values, values);
                double weight = Enumerable
                    .Range(0, Nodes)
                    .Aggregate(1.0, (product, other) =>
                        other == node ? product : product * (time - other) / (node - other)
                    );
                for (int entry = 0; entry < _shape.PerUser; entry++)
                {
                    int i = _shape.IndexOf(k, entry);
                    forecast[i] += values[i] * rotation * weight;
                }
            }
        }
    }
}
