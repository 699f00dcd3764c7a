using Mono.Cecil;

namespace PassML.Tests;

/// <summary>What each of PassML's methods uses, read from the compiled assemblies.</summary>
internal static class CallGraph
{
    private static readonly string[] Assemblies =
    [
        "PassML.Core",
        "PassML.Inference",
        "PassML.Trainers",
        "PassML.Studies",
        "PassML.Terminal",
        "PassML.Native",
        "passml",
        "passml-train",
    ];

    private static readonly Dictionary<string, TypeDefinition> Types = Assemblies
        .SelectMany(name => ModuleDefinition.ReadModule($"{AppContext.BaseDirectory}/{name}.dll").GetTypes())
        .Where(type => type.FullName.StartsWith("PassML", StringComparison.Ordinal))
        .ToDictionary(type => type.FullName);

    /// <summary>
    /// The outermost types with a method that uses one of these members of a type, or any if none is named.
    /// </summary>
    public static string[] UsersOf(Type used, params string[] members) =>
        [
            .. Types
                .Values.Where(type =>
                    type.Methods.SelectMany(Uses)
                        .Any(member =>
                            Find(member.DeclaringType)?.FullName == used.FullName
                            && (members.Length == 0 || members.Contains(member.Name))
                        )
                )
                .Select(Outermost)
                .Where(name => name != used.Name)
                .Distinct()
                .Order(StringComparer.Ordinal),
        ];

    /// <summary>
    /// The types whose members can be reached from any implementation of these, through any override.
    /// </summary>
    public static HashSet<string> ReachedFrom(params Type[] roots)
    {
        Stack<MethodDefinition> open = new(
            roots.SelectMany(root => Derived(root.FullName)).SelectMany(type => type.Methods)
        );
        HashSet<MethodDefinition> seen = [.. open];
        HashSet<string> reached = [];
        while (open.TryPop(out MethodDefinition method))
        {
            foreach (MemberReference member in Uses(method))
            {
                if (Find(member.DeclaringType) is not { } type)
                {
                    continue;
                }

                reached.Add(Outermost(type));

                // An iterator's body is in a type of the compiler's, which is only constructed here.
                bool isIterator = type.Name.StartsWith('<') && type.HasInterfaces;
                IEnumerable<MethodDefinition> targets = Derived(type.FullName)
                    .SelectMany(other => other.Methods)
                    .Where(other =>
                        isIterator || (other.Name == member.Name && (other.DeclaringType == type || other.IsVirtual))
                    );
                targets.Where(seen.Add).ToList().ForEach(open.Push);
            }
        }

        return reached;
    }

    private static IEnumerable<MemberReference> Uses(MethodDefinition method) =>
        method.Body?.Instructions.Select(instruction => instruction.Operand).OfType<MemberReference>() ?? [];

    private static TypeDefinition Find(TypeReference type) =>
        type is null ? null : Types.GetValueOrDefault(type.GetElementType().FullName);

    private static string Outermost(TypeDefinition type) => type.IsNested ? Outermost(type.DeclaringType) : type.Name;

    private static readonly ILookup<string, TypeDefinition> Children = (
        from type in Types.Values
        from parent in type.Interfaces.Select(each => each.InterfaceType).Append(type.BaseType)
        where Find(parent) is not null
        select (Parent: Find(parent).FullName, Child: type)
    ).ToLookup(pair => pair.Parent, pair => pair.Child);

    private static IEnumerable<TypeDefinition> Derived(string name) =>
        Children[name].SelectMany(child => Derived(child.FullName)).Prepend(Types[name]);
}
