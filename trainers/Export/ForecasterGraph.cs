using PassML.Inference.Onnx;
using PassML.Inference.ShortTerm.Recordings;
using PassML.Inference.ShortTerm.Recordings.Own;
using static PassML.Inference.ShortTerm.Recordings.SpectrumTracker;

namespace PassML.Trainers;

/// <summary>
/// The predictor wiener as one small graph in single precision, for any number of users and entries. It is a
/// <see cref="WienerForecaster"/> or, where it is told the pilots' noise, a <see cref="PilotWienerGraph"/>.
/// </summary>
internal sealed class ForecasterGraph
{
    private const int Stacked = 2 * Ages;

    /// <summary>Keeps 0/0 at 0 in single precision.</summary>
    private const double Tiny = 1e-36;

    private const string Users = ForecasterSignature.UsersAxis;
    private const string Entries = ForecasterSignature.EntriesAxis;
    private const string Instants = ForecasterSignature.InstantsAxis;

    private readonly OnnxGraph _graph = new(doubles: false);
    private readonly GraphValue _rows;
    private readonly GraphValue _row; // [user, 2, entry]
    private readonly GraphValue _ahead;
    private readonly StackedWindow _algebra;

    // The rest of the memory.
    private readonly GraphValue _spectrum;
    private readonly GraphValue _power;
    private readonly GraphValue _window;
    private readonly GraphValue _covariance;
    private readonly GraphValue _errors; // the filter's, and holding's

    private ForecasterGraph()
    {
        _rows = Input("rows", 1);
        _spectrum = Input("spectrum", Bins);
        _row = Input(ForecasterSignature.Row, Users, Entries, 2).Transposed;
        _power = Input("power", Users, 1, 1);
        _window = Input("window", Users, Stacked, Entries);
        _ahead = Input(ForecasterSignature.Ahead, Instants);
        _covariance = Input("covariance", 1, Stacked, Stacked);
        _errors = Input("errors", 1, 1, 2);
        _algebra = new(_rows, Ages, [.. Enumerable.Range(0, Bins).Select(Frequency)], rank: 3);
    }

    // [stacked age, 2]: where a row's two parts go at age 0, and at every other age.
    private GraphValue AtNewest => _rows.Table("newest", i => i / 2 == i % 2 * Ages ? 1 : 0, Stacked, 2);

    private GraphValue AtOthers =>
        _rows.Table("others", i => i / 2 / Ages == i % 2 && i / 2 % Ages > 0 ? 1 : 0, Stacked, 2);

    public static byte[] Export(bool isCoherent) => new ForecasterGraph().Build(isCoherent);

    private byte[] Build(bool isCoherent)
    {
        GraphValue noise = Input(ForecasterSignature.PilotNoise, 1);
        GraphValue waveguides = Input(ForecasterSignature.Waveguides, 1);
        string[] results = _graph.If(
            noise.Name,
            () => OnPilots(noise, waveguides).Select(value => value.Name),
            () => OnRecording(isCoherent).Select(value => value.Name)
        );
        GraphValue Result(int place) => new(_graph, results[place]);
        Output(ForecasterSignature.Forecast, Result(0), Instants, Users, Entries, 2);
        Output(ForecasterSignature.Variance, Result(1), Instants, Users, Entries);
        Output("next_rows", _rows + 1, 1);
        Output("next_spectrum", Result(2), Bins);
        Output("next_power", Result(3), Users, 1, 1);
        Output("next_window", Result(4), Users, Stacked, Entries);
        Output("next_covariance", Result(5), 1, Stacked, Stacked);
        Output("next_errors", Result(6), 1, 1, 2);

        // A program that takes every further input as memory starts these two as zeros, and must keep them so.
        Output(ForecasterSignature.Next + ForecasterSignature.PilotNoise, noise, 1);
        Output(ForecasterSignature.Next + ForecasterSignature.Waveguides, waveguides, 1);
        return ModelFile.Serialise(_graph, OnnxFile.Forecaster, trained: null);
    }

    /// <summary>See <see cref="WienerForecaster.HoldsLead"/>.</summary>
    private static GraphValue HoldShare(GraphValue errors)
    {
        // Beyond this ratio the share is nothing, and its power would overflow.
        const double LargestRatio = 100;
        (GraphValue filter, GraphValue hold) = (errors.Part(axis: 2, 0, 1), errors.Part(axis: 2, 1, 1));
        GraphValue ratio = (hold * WienerForecaster.HoldsLead / (filter + Tiny)).Cap(LargestRatio);
        return filter.IsPositive() / (ratio.Apply("Pow", errors.Number(WienerForecaster.Sharpness)) + 1);
    }

    /// <summary>The forecast, its variance, and the next spectrum, power, window, covariance and errors.</summary>
    private GraphValue[] OnPilots(GraphValue noise, GraphValue waveguides)
    {
        const int Rounds = PilotWienerGraph.Rounds;
        GraphValue y = Older(isNew: 1 - _rows.IsPositive()) + AtNewest.Times(_row);
        GraphValue rounds = y.Part(axis: 1, 0, Rounds).Join(axis: 1, y.Part(axis: 1, Ages, Rounds));
        (GraphValue forecast, GraphValue variance) = new PilotWienerGraph(noise, waveguides).Forecast(rounds, _ahead);
        return [forecast, variance, _spectrum, _power, y, _covariance, _errors];
    }

    /// <summary>The same seven.</summary>
    private GraphValue[] OnRecording(bool isCoherent)
    {
        // Memory starts as zeros, so the first row brings in the first spectrum.
        GraphValue isFirst = 1 - _rows.IsPositive();
        GraphValue spectrum = _spectrum + isFirst * _rows.Table("first spectrum", FirstPower, Bins);
        GraphValue r = _algebra.Covariance(spectrum).Reshaped(1, Stacked, Stacked);
        GraphValue inverse = r.Inverse(Stacked);

        GraphValue entries = (_row.Part(0, 0, 1).Part(1, 0, 1) * 0 + 1).Sum(2);
        GraphValue rowPower = (_row * _row).Sum(1, 2) / entries;
        GraphValue isReceived = rowPower.IsPositive();
        GraphValue isNew = 1 - _power.IsPositive();
        GraphValue power = _power + isReceived * (rowPower - _power) * (isNew + (1 - isNew) / (_rows + 1).Cap(Memory));

        GraphValue perRoot = power.IsPositive() / (power + Tiny).Apply("Sqrt");
        GraphValue received = isReceived.Sum(0);
        GraphValue entriesReceived = received.Floor(1) * entries;

        // The newest row's mean given the others stands in for a row that was lost.
        GraphValue past = Older(isNew);
        GraphValue mean =
            AtNewest.Permuted(1, 0).Times(inverse).Times(past) / (inverse.Part(1, 0, 1).Part(2, 0, 1) * -1);
        GraphValue held = past.Part(axis: 1, 1, 1).Join(axis: 1, past.Part(axis: 1, Ages + 1, 1));
        GraphValue row = isCoherent ? _row : RotatedTo(mean);
        GraphValue y = past + AtNewest.Times(row + (mean + (held - mean) * HoldShare(_errors)) * (1 - isReceived));

        GraphValue ErrorOf(GraphValue miss) => (miss * perRoot * isReceived).Squared.Sum(0, 1, 2) / entriesReceived;
        GraphValue newestErrors = ErrorOf(row - mean)
            .Join(axis: 2, ErrorOf((isCoherent ? _row : RotatedTo(held)) - held));
        GraphValue errors =
            _errors + (newestErrors - _errors) * received.IsPositive() * (1 / WienerForecaster.ErrorMemory);

        y = isCoherent
            ? y
            : _algebra.Rotated(y, _algebra.PhaseSystem(y * perRoot, inverse), UserWindow.Ridge, UserWindow.Overshoot);

        GraphValue filters = inverse.Times(_algebra.Tones); // [1, stacked age, bin]
        GraphValue responses = (filters * _algebra.Tones).Sum(1).Reshaped(Bins);
        (GraphValue forecast, GraphValue variance) = Forecast(y, power, spectrum, responses, inverse, errors);

        GraphValue covariance = _covariance + isFirst * r;
        GraphValue learns = (_rows + (2 - Ages)).IsPositive() * received.IsPositive();
        GraphValue newest = _algebra.Gram(y * (perRoot * isReceived)).Sum(0) / entriesReceived;
        covariance += (newest - covariance) * learns / ((_rows + -Ages) * (1 / RowsPerMemory) + 2).Floor(1).Cap(Memory);
        GraphValue ratio = (filters * covariance.Times(filters)).Sum(1).Reshaped(Bins).Floor(0) / responses;
        spectrum *= (ratio.Apply("Sqrt") + -1) * learns.Reshaped(1) + 1;
        return [forecast, variance, spectrum.Floor(LeastPower), power, y, covariance, errors];
    }

    /// <summary>
    /// The window a row later, with nothing at age 0. A user's first row stands at all the other ages.
    /// </summary>
    private GraphValue Older(GraphValue isNew)
    {
        GraphValue shift = _rows.Table(
            "older",
            i => i / Stacked == i % Stacked + 1 && i / Stacked != Ages ? 1 : 0,
            Stacked,
            Stacked
        );
        return shift.Times(_window) + AtOthers.Times(_row) * isNew;
    }

    /// <summary>The new row, with each user's common phase brought nearest to a target [user, 2, entry].</summary>
    private GraphValue RotatedTo(GraphValue target)
    {
        static GraphValue TimesJ(GraphValue parts) =>
            (parts.Part(axis: 1, 1, 1) * -1).Join(axis: 1, parts.Part(axis: 1, 0, 1));

        // At the rows' own scale, a product of four amplitudes could be too small for single precision.
        GraphValue unit = _row / (_row.Squared.Sum(1, 2) + Tiny).Apply("Sqrt");
        GraphValue cos = (target * unit).Sum(1, 2);
        GraphValue sin = (target * TimesJ(unit)).Sum(1, 2);
        return (_row * cos + TimesJ(_row) * sin) / (cos.Squared + sin.Squared + Tiny).Apply("Sqrt");
    }

    private (GraphValue Forecast, GraphValue Variance) Forecast(
        GraphValue y,
        GraphValue power,
        GraphValue spectrum,
        GraphValue responses,
        GraphValue inverse,
        GraphValue errors
    )
    {
        GraphValue noiseInBin = _rows.Number((double)Ages / Bins) / responses.Apply("ReduceMax");
        GraphValue signal = (spectrum - noiseInBin).Reshaped(Bins, 1);
        GraphValue angles = _algebra.AnglesAt(_ahead.Cap(FurthestAhead));
        GraphValue cross =
            _algebra.Tones.Times(signal * angles.Apply("Cos"))
            + _algebra.RotatedTones.Times(signal * angles.Apply("Sin"));
        GraphValue taps = inverse.Times(cross); // [1, stacked age, instant]

        GraphValue unexplained = (signal.Sum(0) - (cross * taps).Sum(1)).Floor(0);
        GraphValue holdShare = HoldShare(errors);
        unexplained += (errors.Part(axis: 2, 1, 1) * _ahead - unexplained) * holdShare;
        taps += (AtNewest.Part(axis: 1, 0, 1) - taps) * holdShare;

        // wᴴy, [user, instant, entry] → [instant, user, entry, 1].
        GraphValue PartOf(GraphValue weights) => weights.Transposed.Times(y).Permuted(1, 0, 2).Reshaped(0, 0, 0, 1);
        GraphValue real = PartOf(taps);

        return (
            real.Join(axis: 3, PartOf(_algebra.TimesJ(taps))),
            unexplained.Reshaped(-1, 1, 1) * power.Reshaped(-1, 1) + real.Reshaped(0, 0, 0) * 0
        );
    }

    private GraphValue Input(string name, params object[] axes) => new(_graph, _graph.Input(name, axes).Name);

    private void Output(string name, GraphValue value, params object[] axes) =>
        _graph.Output(name, new OnnxTensor(_graph, value.Name, []), axes);
}
