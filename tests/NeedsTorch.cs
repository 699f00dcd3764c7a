namespace PassML.Tests;

/// <summary>A test that is skipped on platforms for which there is no libtorch.</summary>
public sealed class TorchFactAttribute : FactAttribute
{
    public TorchFactAttribute() => Skip = Reason;

    internal static string Reason => TorchRuntime.IsShipped ? null : "There is no libtorch for this platform.";
}

/// <inheritdoc cref="TorchFactAttribute"/>
public sealed class TorchTheoryAttribute : TheoryAttribute
{
    public TorchTheoryAttribute() => Skip = TorchFactAttribute.Reason;
}
