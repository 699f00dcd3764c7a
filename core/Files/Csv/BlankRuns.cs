namespace PassML.Core;

/// <summary>
/// Text aligned with spaces and tabs, as text with one space between fields and none at the ends of a line.
/// </summary>
internal sealed class BlankRuns(Stream text) : ReadOnlyStream
{
    private readonly byte[] _input = new byte[1 << 16];
    private int _next;
    private int _end;
    private bool _withinLine;
    private bool _afterBlank;

    public override int Read(Span<byte> buffer)
    {
        int written = 0;
        while (written < buffer.Length && HasInput())
        {
            byte character = _input[_next];
            bool endsLine = character is (byte)'\r' or (byte)'\n';
            if (character is (byte)' ' or (byte)'\t')
            {
                _afterBlank = _withinLine;
                _next++;
            }
            else if (_afterBlank && !endsLine)
            {
                buffer[written++] = (byte)' ';
                _afterBlank = false;
            }
            else
            {
                buffer[written++] = character;
                _withinLine = !endsLine;
                _afterBlank = false;
                _next++;
            }
        }

        return written;
    }

    protected override void Dispose(bool disposing)
    {
        text.Dispose();
        base.Dispose(disposing);
    }

    private bool HasInput()
    {
        if (_next == _end)
        {
            _next = 0;
            _end = text.Read(_input);
        }

        return _next < _end;
    }
}
