using Microsoft.ML;
using Microsoft.ML.Data;

namespace PassML.Inference.MLNet.Channels;

/// <summary>Reads the rows of any view that has the columns of a <see cref="ChannelRow"/>.</summary>
internal sealed class SampleReader(DataViewRow row)
{
    private const string Weights = nameof(WeightedChannelRow.Weights);

    private static readonly (string Name, Type Type, bool IsRequired)[] Expected =
    [
        (nameof(ChannelRow.Channel), typeof(VBuffer<double>), true),
        (nameof(ChannelRow.Users), typeof(int), true),
        (nameof(ChannelRow.PowerDbm), typeof(double), true),
        (nameof(ChannelRow.NoiseDbm), typeof(double), true),
        (nameof(ChannelRow.CsiError), typeof(double), true),
        (Weights, typeof(VBuffer<double>), false),
        (ChannelColumns.TrueChannel, typeof(VBuffer<double>), false),
    ];

    private readonly VectorReader _known = VectorReader.Of(row, nameof(ChannelRow.Channel))!;
    private readonly VectorReader? _truth = VectorReader.Of(row, ChannelColumns.TrueChannel);
    private readonly VectorReader? _weights = VectorReader.Of(row, Weights);
    private readonly VectorReader? _beamformers = VectorReader.Of(row, nameof(BeamformerRow.Beamformers));
    private readonly ValueGetter<int> _users = Getter<int>(row, nameof(ChannelRow.Users))!;
    private readonly ValueGetter<double> _power = Getter<double>(row, nameof(ChannelRow.PowerDbm))!;
    private readonly ValueGetter<double> _noise = Getter<double>(row, nameof(ChannelRow.NoiseDbm))!;
    private readonly ValueGetter<double> _csiError = Getter<double>(row, nameof(ChannelRow.CsiError))!;
    private readonly ValueGetter<long>? _drop = Getter<long>(row, ChannelColumns.Drop);
    private readonly ValueGetter<long>? _dropNumber = Getter<long>(row, ChannelColumns.DropNumber);
    private readonly ValueGetter<int>? _subcarrier = Getter<int>(row, ChannelColumns.Subcarrier);
    private readonly ValueGetter<bool>? _isHeldBack = Getter<bool>(row, ChannelColumns.HeldBack);
    private SampleLink? _link;

    public bool HasDrops => _drop is not null;

    public bool HasHeldBack => _isHeldBack is not null;

    /// <summary>
    /// The columns that decide a row's beamformers and rates, and those of these other names that there are.
    /// </summary>
    /// <exception cref="InputException">One is missing, or is of another type.</exception>
    public static DataViewSchema.Column[] Columns(DataViewSchema schema, params string[] others)
    {
        foreach ((string name, Type type, bool isRequired) in Expected)
        {
            DataViewSchema.Column? column = schema.GetColumnOrNull(name);
            if (column is null ? isRequired : column.Value.Type.RawType != type)
            {
                string found = column is null ? "is missing" : $"is of the type {column.Value.Type}";
                string wanted = type.IsGenericType ? "a vector of Double" : type.Name;
                throw new InputException(
                    $"{found}; rows of channels need {wanted} there, as in {nameof(ChannelRow)}",
                    place: $"column {name}"
                );
            }
        }

        IEnumerable<string> names = Expected.Select(column => column.Name).Concat(others);
        return [.. names.Select(schema.GetColumnOrNull).OfType<DataViewSchema.Column>()];
    }

    public static IEnumerable<ChannelSample> All(DataViewRowCursor cursor)
    {
        SampleReader reader = new(cursor);
        while (cursor.MoveNext())
        {
            yield return reader.Read(new());
        }
    }

    /// <summary>Reads the current row into a sample, whose arrays it uses again.</summary>
    public ChannelSample Read(ChannelSample sample)
    {
        (double power, double noise, double csiError) = (Value(_power), Value(_noise), Value(_csiError));
        if (_link is null || (_link.PowerDbm, _link.NoiseDbm, _link.CsiModel.Error) != (power, noise, csiError))
        {
            _link = new(power, noise, csiError);
        }

        sample.Position = row.Position;
        sample.Link = _link;
        sample.Users = Value(_users);
        sample.Known = _known.Read(sample.Known);
        sample.Truth = _truth?.Read(sample.Truth);
        sample.Weights = _weights?.Read(sample.Weights);
        sample.Beamformers = _beamformers?.Read(sample.Beamformers) ?? sample.Beamformers;
        sample.Drop = Value(_drop);
        sample.DropNumber = _dropNumber is null ? sample.Drop : Value(_dropNumber);
        sample.Subcarrier = Value(_subcarrier);
        sample.IsHeldBack = Value(_isHeldBack);
        return sample.Check();
    }

    /// <summary>Null for a column that is missing, is not active or is of another type.</summary>
    private static ValueGetter<T>? Getter<T>(DataViewRow row, string name) =>
        row.Schema.GetColumnOrNull(name) is { } column && column.Type.RawType == typeof(T) && row.IsColumnActive(column)
            ? row.GetGetter<T>(column)
            : null;

    private static T Value<T>(ValueGetter<T>? getter)
        where T : struct
    {
        T value = default;
        getter?.Invoke(ref value);
        return value;
    }

    private sealed class VectorReader(ValueGetter<VBuffer<double>> getter)
    {
        private VBuffer<double> _vector;

        public static VectorReader? Of(DataViewRow row, string name) =>
            Getter<VBuffer<double>>(row, name) is { } getter ? new(getter) : null;

        public double[] Read(double[]? kept)
        {
            getter(ref _vector);
            double[] values = ChannelSample.Sized(kept, _vector.Length);
            _vector.CopyTo(values);
            return values;
        }
    }
}
