namespace PassML.Inference.Onnx;

/// <summary>Remarks on a scenario that is beyond what a network has seen.</summary>
internal static class TrainedRange
{
    public static void Warn(
        string network,
        string consequence,
        params (string Name, double Value, Bound Range)[] quantities
    )
    {
        foreach ((string name, double value, (double low, double high)) in quantities)
        {
            if (value < low || value > high)
            {
                Notices.Raise(
                    FormattableString.Invariant(
                        $"{name} is {value:G3}, and the learned {network} was trained on {low} to {high}; {consequence}"
                    )
                );
            }
        }
    }
}
