using System.Runtime.CompilerServices;

namespace PassML.Core.Internals;

/// <summary>
/// Zeroed scratch memory that never moves and starts on a cache line. The collector owns it, so a pointer is
/// good for as long as the buffer is reachable: keep buffers in fields of an object that outlives the work.
/// </summary>
internal sealed unsafe class Buffer<T>
    where T : unmanaged
{
    private const int CacheLine = 64;
    private readonly byte[] _memory;

    public Buffer(int length)
    {
        // The spare line at the end keeps two threads' buffers from sharing one.
        _memory = GC.AllocateArray<byte>(checked(length * sizeof(T) + 2 * CacheLine), pinned: true);
        Pointer = (T*)(((nint)Unsafe.AsPointer(ref _memory[0]) + CacheLine - 1) & -CacheLine);
        Length = length;
    }

    public T* Pointer { get; }

    public int Length { get; }

    public Span<T> Span => new(Pointer, Length);

    [MethodImpl(Simd.Inline)]
    public static implicit operator T*(Buffer<T> buffer) => buffer.Pointer;
}
