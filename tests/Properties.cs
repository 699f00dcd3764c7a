using CsCheck;

namespace PassML.Tests;

internal static class Properties
{
    /// <summary>
    /// Checks a property on the same cases in every run. CsCheck's own seed fixes only the first case.
    /// </summary>
    public static void Seeded<T>(this Gen<T> cases, int count, Action<T> property)
    {
        PCG random = new(1, 20_250_416);
        for (int i = 0; i < count; i++)
        {
            property(cases.Generate(random, null, out _));
        }
    }

    public static void Seeded<T1, T2, T3, T4>(
        this Gen<(T1, T2, T3, T4)> cases,
        int count,
        Action<T1, T2, T3, T4> property
    ) => cases.Seeded(count, values => property(values.Item1, values.Item2, values.Item3, values.Item4));
}
