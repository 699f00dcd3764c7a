namespace PassML.Trainers;

/// <summary>
/// The algebra of a window of rows in an ONNX graph, which has no complex numbers. A window is [..., stacked age,
/// entry], with its real parts above its imaginary ones, and a Hermitian matrix M is [[Re M, −Im M], [Im M, Re M]].
/// </summary>
/// <param name="graph">Any value of the graph.</param>
/// <param name="ages">The rows in a window.</param>
/// <param name="frequencies">f_g, in cycles a row.</param>
/// <param name="rank">The number of a window's axes.</param>
internal sealed class StackedWindow(GraphValue graph, int ages, double[] frequencies, int rank)
{
    /// <summary>a_g[d] = exp(−j·2π·f_g·d), [stacked age, bin].</summary>
    public GraphValue Tones => TonesFrom(halfCycles: 0);

    /// <summary>j·a_g.</summary>
    public GraphValue RotatedTones => TonesFrom(halfCycles: 0.5);

    public GraphValue Re(GraphValue stacked) => stacked.Part(axis: -2, 0, ages);

    public GraphValue Im(GraphValue stacked) => stacked.Part(axis: -2, ages, ages);

    public GraphValue TimesJ(GraphValue y) => (Im(y) * -1).Join(axis: -2, Re(y));

    public GraphValue Transposed(GraphValue y) => y.Permuted([.. Enumerable.Range(0, rank - 2), rank - 1, rank - 2]);

    /// <summary>R = Σ_g p_g·a_g·a_gᴴ, for spectra [..., 1, bin].</summary>
    public GraphValue Covariance(GraphValue spectrum) =>
        (Tones * spectrum).Times(Tones.Permuted(1, 0)) + (RotatedTones * spectrum).Times(RotatedTones.Permuted(1, 0));

    /// <summary>Σ y·yᴴ over the entries.</summary>
    public GraphValue Gram(GraphValue y)
    {
        GraphValue rotated = TimesJ(y);
        return y.Times(Transposed(y)) + rotated.Times(Transposed(rotated));
    }

    /// <summary>
    /// [Re Q | −Im(Q)·1] with Q[d, e] = R⁻¹[d, e]·conj(Gram[d, e]): the system of a Newton step on the phases.
    /// </summary>
    public GraphValue PhaseSystem(GraphValue y, GraphValue inverse)
    {
        GraphValue gram = Gram(y).Part(axis: -1, 0, ages);
        GraphValue left = inverse.Part(axis: -1, 0, ages);
        GraphValue curvature = Re(left) * Re(gram) + Im(left) * Im(gram);
        return curvature.Join(axis: -1, (Re(left) * Im(gram) - Im(left) * Re(gram)).Sum(-1));
    }

    /// <summary>The window, with each row rotated by that step.</summary>
    public GraphValue Rotated(GraphValue y, GraphValue system, double ridge, double overshoot)
    {
        GraphValue diagonal = graph.Table(
            $"ridge of {ages}",
            i => i / (ages + 1) == i % (ages + 1) ? ridge : 0,
            ages,
            ages + 1
        );
        GraphValue angles = (system + diagonal).Solved(ages) * overshoot;
        angles = angles.Join(axis: -2, angles);
        return y * angles.Apply("Cos") + TimesJ(y) * angles.Apply("Sin");
    }

    /// <summary>−2π·f_g·s, [bin, instant].</summary>
    public GraphValue AnglesAt(GraphValue ahead) =>
        graph.Table($"frequencies of {ages}", g => -2 * Math.PI * frequencies[g], frequencies.Length, 1) * ahead;

    private GraphValue TonesFrom(double halfCycles)
    {
        int bins = frequencies.Length;
        double Entry(int i)
        {
            double angle = halfCycles - 2 * frequencies[i % bins] * (i / bins % ages);
            return i / bins < ages ? double.CosPi(angle) : double.SinPi(angle);
        }

        return graph.Table(FormattableString.Invariant($"tones of {ages} from {halfCycles}"), Entry, 2 * ages, bins);
    }
}
