using System.Runtime.InteropServices;

namespace PassML.Core;

/// <summary>
/// The arrays inside cell arrays and structs, under the names that MATLAB gives them: data.H, H{2}, runs(2).H. Where
/// every element holds an array of one shape, those are also offered as one array with the elements first: H, runs.H.
/// </summary>
internal sealed class NestedArrays(ArrayFile file)
{
    private const int MaxDepth = 16;
    private const int NumbersAtOnce = 1 << 15;

    /// <summary>Every array of numbers in a variable, which may itself be one.</summary>
    public List<ArrayVariable> In(ArrayVariable variable) =>
        file.Guard(variable.ToString(), () =>
            Within(variable, 0).ConvertAll(array => array with { Name = variable.Name + array.Name })
        );

    /// <summary>The same, named by what follows the variable's own name.</summary>
    private List<ArrayVariable> Within(ArrayVariable variable, int depth)
    {
        if (variable.Elements is null || depth > MaxDepth)
        {
            return variable.Open is null ? [] : [variable with { Name = "" }];
        }

        ArrayVariable[][] members = variable.Elements();
        bool isCell = members is [[{ Name: "" }], ..];
        List<ArrayVariable>[] elements =
        [
            .. members.Select(element => element.SelectMany(member => InMember(member, depth)).ToList()),
        ];

        List<ArrayVariable> found = [];
        foreach (
            IGrouping<string?, ArrayVariable> alike in elements
                .SelectMany(arrays => arrays)
                .Where(array => !array.IsPart)
                .GroupBy(array => array.Name)
        )
        {
            if (alike.Count() == elements.Length && alike.All(array => array.Shape.SequenceEqual(alike.First().Shape)))
            {
                found.Add(Stack([.. alike], variable.Shape));
            }
        }

        HashSet<string?> stacked = [.. found.Select(stack => stack.Name)];
        foreach ((int i, List<ArrayVariable> arrays) in elements.Index())
        {
            string index =
                isCell ? $"{{{i + 1}}}"
                : elements.Length > 1 ? $"({i + 1})"
                : "";
            found.AddRange(
                arrays.Select(array =>
                    array with
                    {
                        Name = index + array.Name,
                        IsPart = array.IsPart || stacked.Contains(array.Name),
                    }
                )
            );
        }

        return found;
    }

    private IEnumerable<ArrayVariable> InMember(ArrayVariable member, int depth)
    {
        string field = member.Name is "" ? "" : $".{member.Name}";
        return Within(member, depth + 1).Select(array => array with { Name = field + array.Name });
    }

    private ArrayVariable Stack(ArrayVariable[] arrays, long[] containerShape)
    {
        if (arrays is [var only])
        {
            return only;
        }

        long[] outer = [.. containerShape.Where(length => length > 1)];
        ArrayVariable stack = new(arrays[0].Name, [.. outer, .. arrays[0].Shape])
        {
            IsComplex = arrays.Any(array => array.IsComplex),
            IsStack = true,
        };
        return stack with { Open = () => Copy(stack, arrays, outer.Length) };
    }

    /// <summary>Lays the arrays end to end, as doubles. Elements are listed in column-major order.</summary>
    private Plane[] Copy(ArrayVariable stack, ArrayVariable[] arrays, int outerRank)
    {
        int parts = stack.IsComplex ? 2 : 1;
        Stream copy = file.CreateScratch(checked(stack.Length * parts * sizeof(double)), stack.Name);
        int step = (int)Math.Min(NumbersAtOnce, arrays[0].Length);
        double[] numbers = new double[2 * step];
        double[] joined = new double[parts * step];
        byte[] scratch = new byte[numbers.Length * sizeof(double)];
        int[] innerOrder = [];
        foreach (ArrayVariable array in arrays)
        {
            Plane[] planes = array.Open!();
            innerOrder = planes[0].Order;
            for (long first = 0; first < array.Length; first += step)
            {
                int count = (int)Math.Min(step, array.Length - first);
                Array.Clear(joined);
                foreach ((int part, Plane plane) in planes.Index())
                {
                    plane.Read(first, numbers.AsSpan(0, count * plane.Parts), scratch);
                    for (int i = 0; i < count * plane.Parts; i++)
                    {
                        joined[i / plane.Parts * parts + part + i % plane.Parts] = numbers[i];
                    }
                }

                copy.Write(MemoryMarshal.AsBytes(joined.AsSpan(0, count * parts)));
            }
        }

        int[] order = [.. Plane.ColumnMajor(outerRank), .. innerOrder.Select(axis => outerRank + axis)];
        return [new(copy, 0, NumberType.Double, order) { Parts = parts }];
    }
}
