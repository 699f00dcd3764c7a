using PassML.Inference.LongTerm.PerDrop.Placer;

namespace PassML.Trainers;

/// <summary>Where a group of antennas stands, in metres.</summary>
/// <param name="Middle">Its middle from its user's x, [T, 1, B].</param>
/// <param name="Offsets">Each antenna from the middle, [T, L, B].</param>
internal sealed record Groups(Tensor Middle, Tensor Offsets);

/// <summary>
/// The learned placer as tensor operations. For each waveguide it says where one group stands, and by how many cycles
/// each gap departs from being in phase at the user. Outputs of zero are a group above the user and aimed at them.
/// </summary>
internal static class Placer
{
    /// <summary>A group stands at most this many times its distance away from its nominal place.</summary>
    private const double FurthestStand = 3;

    /// <summary>
    /// The least spacing is a soft floor of this width in cycles, so that a gap on it still has a gradient.
    /// </summary>
    private const double FloorWidth = 0.01;

    /// <summary>Keeps a root real for a group so far behind its user that the phase hardly moves along it.</summary>
    private const double LeastDiscriminant = 1e-6;

    public static Transformer Network(int width, int heads, int layers) =>
        new(PlacerInputs.PerToken, PlacerInputs.PerPair, 1 + PlacerInputs.GapTerms, width, heads, layers);

    /// <param name="network">Tokens and pairs → the Transformer's outputs.</param>
    /// <param name="inputs">As <see cref="PlacerInputs.All"/>.</param>
    public static Groups Place(Func<Tensor, Tensor, Tensor> network, Tensor[] inputs)
    {
        (Tensor tokens, Tensor pairs, Tensor geometry) = (inputs[0], inputs[1], inputs[2]);
        (Tensor gapBasis, Tensor gapSums) = (inputs[3], inputs[4]);
        Tensor Row(GroupGeometry row) => geometry.Part(axis: 1, (int)row, length: 1);
        Tensor outputs = network(tokens, pairs); // [T, 1 + terms, B]
        Tensor across = Row(GroupGeometry.Across);
        Tensor index = Row(GroupGeometry.Index);

        Tensor stand = outputs.Part(axis: 1, start: 0, length: 1).Squash(FurthestStand) * FurthestStand;
        Tensor wanted = Row(GroupGeometry.Nominal) + stand * Row(GroupGeometry.Distance);
        Tensor from = Row(GroupGeometry.From);
        Tensor middle = from + (wanted - from).Relu() - (wanted - Row(GroupGeometry.To)).Relu();

        // A gap of d metres is d·(n_eff + cos θ)/λ cycles, and cos θ is largest at the group's far end.
        Tensor farEnd = middle + Row(GroupGeometry.HalfSpan);
        Tensor leastCycles = Row(GroupGeometry.Spacing) * (index + farEnd / Hypotenuse(farEnd, across));
        Tensor detuning = outputs.Part(axis: 1, start: 1, PlacerInputs.GapTerms).Transform(gapBasis); // [T, L − 1, B]
        Tensor spare = Row(GroupGeometry.CyclesPerGap) + detuning * Row(GroupGeometry.DetuningRange) - leastCycles;
        Tensor cycles = leastCycles + (spare + (spare * spare + FloorWidth * FloorWidth).Sqrt()) * 0.5;

        Tensor extraPath = cycles.Transform(gapSums) * Row(GroupGeometry.Wavelength); // [T, L, B]
        return new(middle, OffsetsFor(extraPath, middle, across, index));
    }

    /// <summary>
    /// The d at which r + n_eff·x is Δ more than at the middle a: the nearer root of (a + d)² + ρ² = (r + Δ −
    /// n_eff·d)².
    /// </summary>
    private static Tensor OffsetsFor(Tensor extraPath, Tensor middle, Tensor across, Tensor index)
    {
        Tensor distance = Hypotenuse(middle, across);
        Tensor constant = extraPath * (distance * 2 + extraPath);
        Tensor linear = index * (distance + extraPath) + middle;
        Tensor discriminant = linear * linear - (index * index - 1) * constant;
        return constant / (linear + discriminant.Floor(LeastDiscriminant).Sqrt()).Floor(LeastDiscriminant);
    }

    public static Tensor Hypotenuse(Tensor a, Tensor b) => (a * a + b * b).Sqrt();
}
