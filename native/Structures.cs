#pragma warning disable CS0649 // callers outside .NET write these fields

namespace PassML.Native;

// The structures of bindings/c/passml.h, which says what their fields mean.

internal enum Status
{
    Ok = 0,
    Failed = 1,
    BadInput = 2,
    Cancelled = 130,
}

internal unsafe struct NativeArray
{
    public double* Data;
    public long Drops;
    public long Rows;
    public long Columns;
}

internal unsafe struct NativeRun
{
    public long Seed;
    public long FirstDrop;
    public int Purpose;
    public int Threads;
    public int* Cancel;
}

internal record struct NativeLink
{
    public double PowerDbm;
    public double NoiseDbm;
    public double CsiError;
    public double Target;
}

internal struct NativeScenario
{
    public long Users;
    public long Coordinates;
    public long Waveguides;
    public long Antennas;
    public long Subcarriers;
    public long Slots;
    public double PowerDbm;
    public double NoiseDbm;
}

internal struct NativeTurn
{
    public long Policy;
    public long Burst;
    public long Round;
    public long Rounds;
}
