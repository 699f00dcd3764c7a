namespace PassML.Native;

/// <summary>A caller's passml_objective, as a <see cref="ChannelObjective"/>.</summary>
internal sealed unsafe class ObjectiveCallback(nint function, void* context)
{
    // What it returns. Anything else ends the placement.
    private const int HasValues = 0;
    private const int HasGradient = 1;

    private readonly delegate* unmanaged<void*, NativeArray*, double*, double*, int> _function = (delegate* unmanaged<
        void*,
        NativeArray*,
        double*,
        double*,
        int>)
        Exports.Given((byte*)function, "objective");

    public ChannelScores Score(ChannelBatch channels)
    {
        double[] values = new double[channels.Drops];
        ChannelBatch gradient = new(channels.Drops, channels.Users, channels.Waveguides);
        fixed (
            double* h = channels.Memory.Span,
                valuesOut = values,
                gradientOut = gradient.Memory.Span
        )
        {
            NativeArray given = new()
            {
                Data = h,
                Drops = channels.Drops,
                Rows = channels.Users,
                Columns = channels.Waveguides,
            };
            return _function(context, &given, valuesOut, gradientOut) switch
            {
                HasValues => new(values),
                HasGradient => new(values, gradient),
                var status => throw new InputException(
                    $"stopped the placement, with the status {status}",
                    place: "objective"
                ),
            };
        }
    }
}
