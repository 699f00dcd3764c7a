using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using static PassML.Inference.ShortTerm.Recordings.SpectrumTracker;

namespace PassML.Inference.ShortTerm.Recordings;

/// <summary>
/// One user's last rows y, each rotated by the common phase that makes them likeliest together. Rows are stored once,
/// as they came, and only their rotations and their Gram matrix change, so a row's work grows as its entries do.
/// </summary>
internal sealed class UserWindow(int entries)
{
    /// <summary>A factor on the Newton step, which falls short since p has absorbed some phase error.</summary>
    public const double Overshoot = 1.3;

    /// <summary>Added to the diagonal of Re Q, since a phase that all rows share is not determined.</summary>
    public const double Ridge = 0.3;

    private const int AgePacks = Ages / Simd.Width;

    private readonly LaneMatrix _rows = new(Ages, entries); // a ring, [slot, entry]
    private readonly Complex[] _rotations = new Complex[Ages]; // [slot]
    private int _newestSlot;

    // Scratch.
    private readonly LaneMatrix _filtered = new(1, entries);
    private readonly LaneMatrix _byAge = new(1, Ages);
    private readonly Lane[] _system = new Lane[Ages * AgePacks];

    /// <summary>The running mean of an entry's power; 0 until the user is first received.</summary>
    public double Power { get; private set; }

    /// <summary>Σ y·yᴴ over the entries, [age, age].</summary>
    public LaneMatrix Gram { get; } = new(Ages, Ages);

    /// <summary>
    /// The last received row's squared distance from the filter's forecast of it, and from the row before.
    /// </summary>
    public (double Filter, double Hold) Errors { get; private set; }

    /// <summary>Takes in a row, and returns whether it was received. A lost one is replaced by its forecast.</summary>
    /// <param name="row">[entry].</param>
    /// <param name="inverse">R⁻¹.</param>
    /// <param name="rows">How many rows came before.</param>
    /// <param name="isCoherent">Whether the phases are left as they are.</param>
    /// <param name="holdShare">The share of that forecast that is the row before.</param>
    [MethodImpl(Simd.Hot)]
    public bool Add(ReadOnlySpan<Complex> row, LaneMatrix inverse, long rows, bool isCoherent, double holdShare)
    {
        double energy = BeamformerBatch.PowerOf(row);
        if (Power == 0 && energy == 0)
        {
            return false;
        }

        if (Power == 0)
        {
            FillWith(row, energy);
        }

        Power += energy > 0 ? (energy / entries - Power) / (Power == 0 ? 1 : Math.Min(rows + 1, Memory)) : 0;
        _newestSlot = SlotOf(Ages - 1);
        Gram.ShiftDiagonally();

        // The newest row's mean given the others: −Σ_{d>0} R⁻¹[0, d]·y_d / R⁻¹[0, 0].
        Span<Complex> taps = stackalloc Complex[Ages];
        for (int age = 1; age < Ages; age++)
        {
            taps[age] = Complex.Conjugate(inverse[0, age]) / -inverse[0, 0].Real;
        }

        Filter(taps);
        if (energy > 0)
        {
            AddReceived(row, energy, isCoherent);
        }
        else
        {
            _rows.ClearRow(_newestSlot);
            _rows.AddToRow(_newestSlot, 1 - holdShare, _filtered, 0);
            _rows.AddToRow(_newestSlot, holdShare * _rotations[SlotOf(1)], _rows, SlotOf(1));
            _rotations[_newestSlot] = 1;
            ExtendGram();
        }

        if (!isCoherent)
        {
            TakeOutPhases(inverse);
        }

        return energy > 0;
    }

    /// <summary>wᴴy, as the one row of a matrix that the next call overwrites.</summary>
    [MethodImpl(Simd.Hot)]
    public LaneMatrix Filter(ReadOnlySpan<Complex> taps)
    {
        _filtered.ClearRow(0);
        for (int age = 0; age < Ages; age++)
        {
            _filtered.AddToRow(0, Complex.Conjugate(taps[age]) * _rotations[SlotOf(age)], _rows, SlotOf(age));
        }

        return _filtered;
    }

    private int SlotOf(int age) => (_newestSlot + age) % Ages;

    [MethodImpl(Simd.Hot)]
    private void Store(int slot, ReadOnlySpan<Complex> row)
    {
        for (int entry = 0; entry < entries; entry++)
        {
            _rows[slot, entry] = row[entry];
        }
    }

    private void FillWith(ReadOnlySpan<Complex> row, double energy)
    {
        Array.Fill(_rotations, 1);
        for (int d = 0; d < Ages; d++)
        {
            Store(d, row);
            for (int e = 0; e < Ages; e++)
            {
                Gram[d, e] = energy;
            }
        }
    }

    /// <summary>Stores a row at age 0, rotated to the forecast of it that was just made.</summary>
    private void AddReceived(ReadOnlySpan<Complex> row, double energy, bool isCoherent)
    {
        Store(_newestSlot, row);
        Complex overlap = _filtered.Overlap(0, _rows, _newestSlot);
        _rotations[_newestSlot] = isCoherent || overlap == 0 ? 1 : overlap / overlap.Magnitude;
        ExtendGram();

        double Distance(double otherEnergy, Complex product) =>
            Math.Max(0, energy + otherEnergy - 2 * (isCoherent ? product.Real : product.Magnitude));
        Errors = (Distance(_filtered.Overlap(0, _filtered, 0).Real, overlap), Distance(Gram[1, 1].Real, Gram[0, 1]));
    }

    /// <summary>Writes the newest row's products with every row.</summary>
    [MethodImpl(Simd.Hot)]
    private void ExtendGram()
    {
        for (int age = 0; age < Ages; age++)
        {
            Complex rotation = _rotations[_newestSlot] * Complex.Conjugate(_rotations[SlotOf(age)]);
            Gram[0, age] = _rows.Overlap(_newestSlot, _rows, SlotOf(age)) * rotation;
            Gram[age, 0] = Complex.Conjugate(Gram[0, age]);
        }
    }

    /// <summary>
    /// One Newton step, θ = −(Re Q + ridge·I)⁻¹ Im(Q)·1 with Q[d, e] = R⁻¹[d, e]·conj(Gram[d, e])/power.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private void TakeOutPhases(LaneMatrix inverse)
    {
        Span<double> curvature = MemoryMarshal.Cast<Lane, double>(_system.AsSpan());
        Span<double> angles = stackalloc double[Ages];
        for (int d = 0; d < Ages; d++)
        {
            Lane slope = Lane.Zero;
            for (int pack = 0; pack < AgePacks; pack++)
            {
                ComplexLane q = inverse.Pack(d, pack) * Gram.Pack(d, pack).Conjugate * Simd.All(1 / Power);
                _system[d * AgePacks + pack] = q.Re;
                slope -= q.Im;
            }

            curvature[d * Ages + d] += Ridge;
            angles[d] = Vector512.Sum(slope);
        }

        Solve(curvature, angles);
        for (int pack = 0; pack < AgePacks; pack++)
        {
            Lane cycles = Vector512.Create<double>(angles[(pack * Simd.Width)..]) * (-Overshoot / (2 * Math.PI));
            _byAge.SetPack(0, pack, Simd.Phasor(cycles));
        }

        for (int d = 0; d < Ages; d++)
        {
            _rotations[SlotOf(d)] *= _byAge[0, d];
            ComplexLane rotation = LaneMatrix.OnAllLanes(_byAge[0, d]);
            for (int pack = 0; pack < AgePacks; pack++)
            {
                Gram.SetPack(d, pack, Gram.Pack(d, pack) * rotation * _byAge.Pack(0, pack).Conjugate);
            }
        }
    }

    /// <summary>
    /// Gaussian elimination of the system, which is also given as numbers. It is symmetric, so only its upper triangle
    /// is kept up. The solution replaces the right side.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private void Solve(Span<double> matrix, Span<double> right)
    {
        for (int pivot = 0; pivot < Ages; pivot++)
        {
            double perPivot = 1 / matrix[pivot * Ages + pivot];
            for (int below = pivot + 1; below < Ages; below++)
            {
                double factor = matrix[pivot * Ages + below] * perPivot;
                right[below] -= factor * right[pivot];
                for (int pack = below / Simd.Width; pack < AgePacks; pack++)
                {
                    _system[below * AgePacks + pack] -= _system[pivot * AgePacks + pack] * factor;
                }
            }
        }

        for (int d = Ages - 1; d >= 0; d--)
        {
            for (int e = d + 1; e < Ages; e++)
            {
                right[d] -= matrix[d * Ages + e] * right[e];
            }

            right[d] /= matrix[d * Ages + d];
        }
    }
}
