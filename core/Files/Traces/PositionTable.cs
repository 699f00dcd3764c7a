using System.Globalization;

namespace PassML.Core;

/// <summary>A table of users in memory, made from a trace's tracks.</summary>
internal sealed class PositionTable : TableReader, IPositionSamples
{
    private readonly PositionSample[] _samples;
    private readonly Func<long, double> _secondsOf;
    private int _next;

    /// <param name="file">The file that they are from.</param>
    /// <param name="request">What was asked of it.</param>
    /// <param name="samples">Who is where, in any order.</param>
    /// <param name="shape">The numbers of drops and of people.</param>
    /// <param name="secondsOf">The time of each drop, for messages.</param>
    public PositionTable(
        string file,
        TableRequest request,
        IEnumerable<PositionSample> samples,
        (long Drops, int People) shape,
        Func<long, double> secondsOf
    )
        : base(file, request)
    {
        _samples = [.. samples.OrderBy(sample => sample.Drop)];
        (Count, Shape, _secondsOf) = (shape.Drops, [shape.People], secondsOf);
    }

    public long[]? PersonNumbers { get; init; }

    public required string[] Names { get; init; }

    public override string[] PersonNames => Names;

    public IEnumerable<PositionSample> InDropOrder() => _samples;

    public string Describe(long drop, int? person = null) =>
        string.Create(
            CultureInfo.InvariantCulture,
            $"{_secondsOf(drop):0.###} s after the first "
                + $"stamp{(person is null ? "" : $", user {PersonNumbers?[person.Value] ?? person}")}"
        );

    public override void Dispose() { }

    protected override void Fill(long first, Span<double> values)
    {
        int perUser = Kind.ValueColumns.Length;
        for (int cell = 0; cell * perUser < values.Length; cell++, _next++)
        {
            (long drop, int person) = (first + cell / Shape[0], cell % Shape[0]);
            PositionSample next = _samples.ElementAtOrDefault(_next);
            if (_next == _samples.Length || (next.Drop, next.Person) != (drop, person))
            {
                throw new InputException(
                    $"this user is absent; if people come and go, use {Request.Option("varying")}",
                    File,
                    Describe(drop, person)
                );
            }

            (values[cell * perUser], values[cell * perUser + 1], values[cell * perUser + 2]) = (next.X, next.Y, next.Z);
        }
    }
}
