using PassML.Inference.Onnx;
using PassML.Inference.ShortTerm.Recordings;
using static PassML.Inference.ShortTerm.Recordings.SpectrumTracker;

namespace PassML.Trainers;

/// <summary>
/// <see cref="WienerForecaster"/> as one small graph in single precision, for any number of users and entries. Complex
/// vectors are stacked as [Re; Im], and a Hermitian matrix M is [[Re M, −Im M], [Im M, Re M]].
/// </summary>
internal sealed class ForecasterGraph
{
    private const int Stacked = 2 * Ages;

    /// <summary>Keeps 0/0 at 0 in single precision.</summary>
    private const double Tiny = 1e-36;

    private const string Users = OnnxForecaster.UsersAxis;
    private const string Entries = OnnxForecaster.EntriesAxis;

    private readonly OnnxGraph _graph = new(doubles: false);
    private readonly GraphValue _rows;
    private readonly GraphValue _tones; // a_g, [stacked age, bin]
    private readonly GraphValue _rotatedTones; // j·a_g

    private ForecasterGraph()
    {
        _rows = Input("rows", 1);
        double Angle(int i) => -2 * Frequency(i % Bins) * (i / Bins % Ages);
        _tones = _rows.Table(
            "tones",
            i => i / Bins < Ages ? double.CosPi(Angle(i)) : double.SinPi(Angle(i)),
            Stacked,
            Bins
        );
        _rotatedTones = _rows.Table(
            "turned tones",
            i => i / Bins < Ages ? -double.SinPi(Angle(i)) : double.CosPi(Angle(i)),
            Stacked,
            Bins
        );
    }

    public static byte[] Export(bool isCoherent) => new ForecasterGraph().Build(isCoherent);

    private static GraphValue Re(GraphValue stacked, int length) => stacked.Part(axis: 1, 0, length);

    private static GraphValue Im(GraphValue stacked, int length) => stacked.Part(axis: 1, length, length);

    /// <summary>j·y, for [batch, stacked age, entry].</summary>
    private static GraphValue TimesJ(GraphValue y, int length) => (Im(y, length) * -1).Join(axis: 1, Re(y, length));

    private byte[] Build(bool isCoherent)
    {
        // Memory starts as zeros, so the first row brings in the first spectrum.
        GraphValue isFirst = 1 - _rows.IsPositive();
        GraphValue spectrum = Input("spectrum", Bins) + isFirst * _rows.Table("first spectrum", FirstPower, Bins);
        GraphValue r =
            (_tones * spectrum).Times(_tones.Permuted(1, 0))
            + (_rotatedTones * spectrum).Times(_rotatedTones.Permuted(1, 0));
        GraphValue identity = _rows.Table("identity", i => i / Stacked == i % Stacked ? 1 : 0, Stacked, Stacked);
        GraphValue inverse = r.Join(axis: 1, identity)
            .Reshaped(1, Stacked, -1)
            .Eliminated(Stacked)
            .Part(axis: 2, Stacked, Stacked);

        GraphValue row = Input(OnnxForecaster.Row, Users, Entries, 2).Transposed; // [user, 2, entry]
        GraphValue entries = (row.Part(0, 0, 1).Part(1, 0, 1) * 0 + 1).Sum(2);
        GraphValue rowPower = (row * row).Sum(1, 2) / entries;
        GraphValue isReceived = rowPower.IsPositive();
        GraphValue power = Input("power", Users, 1, 1);
        GraphValue isNew = 1 - power.IsPositive();
        power += isReceived * (rowPower - power) * (isNew + (1 - isNew) / (_rows + 1).Cap(Memory));

        GraphValue y = Shifted(Input("window", Users, Stacked, Entries), row, isNew, isReceived, inverse, isCoherent);
        GraphValue perRoot = power.IsPositive() / (power + Tiny).Apply("Sqrt");
        y = isCoherent ? y : WithoutPhases(y, perRoot, inverse);

        GraphValue filters = inverse.Times(_tones); // [1, stacked age, bin]
        GraphValue responses = (filters * _tones).Sum(1).Reshaped(Bins);
        Forecast(y, power, spectrum, responses, inverse);

        GraphValue covariance = Input("covariance", 1, Stacked, Stacked) + isFirst * r;
        GraphValue received = isReceived.Sum(0);
        GraphValue learns = (_rows + (2 - Ages)).IsPositive() * received.IsPositive();
        GraphValue newest = Gram(y * (perRoot * isReceived)).Sum(0) / (received.Floor(1) * entries);
        covariance += (newest - covariance) * learns / ((_rows + -Ages) * (1 / RowsPerMemory) + 2).Floor(1).Cap(Memory);
        GraphValue ratio = (filters * covariance.Times(filters)).Sum(1).Reshaped(Bins).Floor(0) / responses;
        spectrum *= (ratio.Apply("Sqrt") + -1) * learns.Reshaped(1) + 1;

        Output("next_rows", _rows + 1, 1);
        Output("next_spectrum", spectrum.Floor(LeastPower), Bins);
        Output("next_power", power, Users, 1, 1);
        Output("next_window", y, Users, Stacked, Entries);
        Output("next_covariance", covariance, 1, Stacked, Stacked);
        return ModelFile.Serialise(_graph, OnnxFile.Forecaster, trained: null);
    }

    /// <summary>
    /// The window with the new row at age 0: rotated to its mean given the others, or that mean if it was lost.
    /// </summary>
    private GraphValue Shifted(
        GraphValue window,
        GraphValue row,
        GraphValue isNew,
        GraphValue isReceived,
        GraphValue inverse,
        bool isCoherent
    )
    {
        // [stacked age, 2]: where a row's two parts go at age 0, and at every age.
        GraphValue atNewest = _rows.Table("newest", i => i / 2 == i % 2 * Ages ? 1 : 0, Stacked, 2);
        GraphValue atOthers = _rows.Table("others", i => i / 2 / Ages == i % 2 && i / 2 % Ages > 0 ? 1 : 0, Stacked, 2);
        GraphValue older = _rows.Table(
            "older",
            i => i / Stacked == i % Stacked + 1 && i / Stacked != Ages ? 1 : 0,
            Stacked,
            Stacked
        );
        GraphValue past = older.Times(window) + atOthers.Times(row) * isNew;

        GraphValue mean =
            atNewest.Permuted(1, 0).Times(inverse).Times(past) / (inverse.Part(1, 0, 1).Part(2, 0, 1) * -1);
        if (!isCoherent)
        {
            // At the rows' own scale, a product of four amplitudes could be too small for single precision.
            GraphValue unit = row / ((row * row).Sum(1, 2) + Tiny).Apply("Sqrt");
            GraphValue cos = (mean * unit).Sum(1, 2);
            GraphValue sin = (mean * TimesJ(unit, 1)).Sum(1, 2);
            row = (row * cos + TimesJ(row, 1) * sin) / (cos * cos + sin * sin + Tiny).Apply("Sqrt");
        }

        return past + atNewest.Times(row + mean * (1 - isReceived));
    }

    /// <summary>Σ y·yᴴ over the entries.</summary>
    private static GraphValue Gram(GraphValue y)
    {
        GraphValue rotated = TimesJ(y, Ages);
        return y.Times(y.Transposed) + rotated.Times(rotated.Transposed);
    }

    private GraphValue WithoutPhases(GraphValue y, GraphValue perRoot, GraphValue inverse)
    {
        GraphValue gram = Gram(y * perRoot).Part(axis: 2, 0, Ages);
        GraphValue left = inverse.Part(axis: 2, 0, Ages);
        GraphValue ridge = _rows.Table("ridge", i => i / Ages == i % Ages ? UserWindow.Ridge : 0, Ages, Ages);
        GraphValue curvature = Re(left, Ages) * Re(gram, Ages) + Im(left, Ages) * Im(gram, Ages) + ridge;
        GraphValue slope = (Re(left, Ages) * Im(gram, Ages) - Im(left, Ages) * Re(gram, Ages)).Sum(2);

        GraphValue angles =
            curvature.Join(axis: 2, slope).Eliminated(Ages).Part(axis: 2, Ages, 1) * UserWindow.Overshoot;
        angles = angles.Join(axis: 1, angles);
        return y * angles.Apply("Cos") + TimesJ(y, Ages) * angles.Apply("Sin");
    }

    private void Forecast(GraphValue y, GraphValue power, GraphValue spectrum, GraphValue responses, GraphValue inverse)
    {
        GraphValue signal = (spectrum - _rows.Number((double)Ages / Bins) / responses.Apply("ReduceMax")).Reshaped(
            Bins,
            1
        );
        GraphValue ahead = Input(OnnxForecaster.Ahead, "instants").Cap(FurthestAhead);
        GraphValue angles = _rows.Table("frequencies", g => -2 * Math.PI * Frequency(g), Bins, 1) * ahead;
        GraphValue cross =
            _tones.Times(signal * angles.Apply("Cos")) + _rotatedTones.Times(signal * angles.Apply("Sin"));
        GraphValue taps = inverse.Times(cross); // [1, stacked age, instant]

        // wᴴy, [user, instant, entry] → [instant, user, entry, 1].
        GraphValue PartOf(GraphValue weights) => weights.Transposed.Times(y).Permuted(1, 0, 2).Reshaped(0, 0, 0, 1);
        GraphValue real = PartOf(taps);
        Output(OnnxForecaster.Forecast, real.Join(axis: 3, PartOf(TimesJ(taps, Ages))), "instants", Users, Entries, 2);

        GraphValue unexplained = (signal.Sum(0) - (cross * taps).Sum(1)).Floor(0).Reshaped(-1, 1, 1);
        Output(
            OnnxForecaster.Variance,
            unexplained * power.Reshaped(-1, 1) + real.Reshaped(0, 0, 0) * 0,
            "instants",
            Users,
            Entries
        );
    }

    private GraphValue Input(string name, params object[] axes) => new(_graph, _graph.Input(name, axes).Name);

    private void Output(string name, GraphValue value, params object[] axes) =>
        _graph.Output(name, new OnnxTensor(_graph, value.Name, []), axes);
}
