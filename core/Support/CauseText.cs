using System.Globalization;
using System.Runtime.CompilerServices;

namespace PassML.Core;

/// <summary>
/// Why a rule is broken, as an interpolated string. It is made only if the rule is broken, and alike in every locale.
/// </summary>
[InterpolatedStringHandler]
internal ref struct CauseText
{
    private DefaultInterpolatedStringHandler _text;

    public CauseText(int literalLength, int formattedCount, bool holds, out bool isNeeded)
    {
        isNeeded = !holds;
        _text = isNeeded ? new(literalLength, formattedCount, CultureInfo.InvariantCulture) : default;
    }

    public void AppendLiteral(string literal) => _text.AppendLiteral(literal);

    public void AppendFormatted<T>(T value, string? format = null) => _text.AppendFormatted(value, format);

    public override string ToString() => _text.ToStringAndClear();
}
