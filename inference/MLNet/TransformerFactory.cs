using System.Reflection;
using System.Reflection.Emit;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Microsoft.ML;
using Microsoft.ML.Transforms;

namespace PassML.Inference.MLNet;

/// <summary>
/// Lets <c>Model.Load</c> return a transformer of ours. A custom mapping that ML.NET loads in its public way goes row
/// by row and reads a fixed set of columns, so it would miss weights and true channels. The interface by which ML.NET
/// asks a factory for its transformer is internal, so it is implemented as the program runs.
/// </summary>
internal abstract class TransformerFactory : IDynamicInterfaceCastable
{
    private static readonly Type Asked = typeof(CustomMappingFactory<,>).GetInterface("ICustomMappingFactory")!;
    private static readonly Lazy<Type> Implementation = new(Implement);

    public abstract ITransformer Create();

    public bool IsInterfaceImplemented(RuntimeTypeHandle interfaceType, bool throwIfNotImplemented) =>
        interfaceType.Equals(Asked.TypeHandle);

    public RuntimeTypeHandle GetInterfaceImplementation(RuntimeTypeHandle interfaceType) =>
        Implementation.Value.TypeHandle;

    /// <summary>An interface whose one method calls <see cref="Create"/>.</summary>
    private static Type Implement()
    {
        static CustomAttributeBuilder Attribute<T>(params object[] values) =>
            new(typeof(T).GetConstructors()[0], values);

        CustomAttributeBuilder[] access =
        [
            Attribute<IgnoresAccessChecksToAttribute>(Asked.Assembly.GetName().Name!),
            Attribute<IgnoresAccessChecksToAttribute>(typeof(TransformerFactory).Assembly.GetName().Name!),
        ];
        TypeBuilder type = AssemblyBuilder
            .DefineDynamicAssembly(new(nameof(TransformerFactory)), AssemblyBuilderAccess.Run, access)
            .DefineDynamicModule(nameof(TransformerFactory))
            .DefineType(nameof(Implementation), TypeAttributes.Interface | TypeAttributes.Abstract, null, [Asked]);
        type.SetCustomAttribute(Attribute<DynamicInterfaceCastableImplementationAttribute>());

        MethodInfo asked = Asked.GetMethods().Single();
        MethodBuilder method = type.DefineMethod(
            asked.Name,
            MethodAttributes.Private | MethodAttributes.Virtual | MethodAttributes.Final,
            asked.ReturnType,
            [.. asked.GetParameters().Select(parameter => parameter.ParameterType)]
        );
        ILGenerator code = method.GetILGenerator();
        code.Emit(OpCodes.Ldarg_0);
        code.Emit(OpCodes.Castclass, typeof(TransformerFactory));
        code.Emit(OpCodes.Callvirt, typeof(TransformerFactory).GetMethod(nameof(Create))!);
        code.Emit(OpCodes.Ret);
        type.DefineMethodOverride(method, asked);
        return type.CreateType();
    }
}
