using System.Collections.Concurrent;
using System.Reflection;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.ErrorsInVariables.Cluster;

/// <summary>Turns the library's plain data into bytes and back, field by field.</summary>
/// <remarks>
/// Orleans' serializer would need its attributes on every pass, and the library must not depend on it. Plain data is
/// numbers, text, enumerations, arrays, tuples, and the library's own types made of those. Nothing else is ever built
/// from a message. This is no saved format: both ends must run the same version.
/// </remarks>
internal static class Wire
{
    private const BindingFlags OwnFields =
        BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.DeclaredOnly;

    private static readonly Assembly[] Own = [typeof(Pass).Assembly, typeof(Wire).Assembly];
    private static readonly ConcurrentDictionary<Type, FieldInfo[]> Fields = [];
    private static readonly ConcurrentDictionary<Type, Type[]> Kinds = [];

    private static readonly string Version =
        typeof(Pass).Assembly.GetCustomAttribute<AssemblyInformationalVersionAttribute>()!.InformationalVersion;

    public static byte[] Write<T>(T value)
    {
        using var stream = new MemoryStream();
        using var writer = new BinaryWriter(stream);
        writer.Write(Version);
        Write(writer, typeof(T), value);
        return stream.ToArray();
    }

    public static T Read<T>(byte[] bytes)
    {
        using var reader = new BinaryReader(new MemoryStream(bytes));
        string version = reader.ReadString();
        return version == Version
            ? (T)Read(reader, typeof(T))!
            : throw new NotSupportedException(
                $"One machine runs Eiv.ML {version}, and another {Version}. Run the same on all.");
    }

    /// <summary>The fields that are sent of a type that is not a number, text or an array.</summary>
    /// <exception cref="NotSupportedException">The type is not plain data.</exception>
    public static FieldInfo[] FieldsOf(Type type) => Fields.GetOrAdd(type, static type =>
    {
        bool isTuple = type.IsValueType && type.IsAssignableTo(typeof(ITuple)) && type.Assembly == typeof(ITuple).Assembly;
        if (!isTuple && (!Own.Contains(type.Assembly) || type.IsAssignableTo(typeof(Delegate))))
        {
            throw new NotSupportedException($"{type} is not plain data, so it cannot be sent to a silo.");
        }

        FieldInfo[] inherited = type.BaseType is { } parent && Own.Contains(parent.Assembly) ? FieldsOf(parent) : [];
        return [.. inherited, .. type.GetFields(OwnFields).OrderBy(field => field.Name, StringComparer.Ordinal)];
    });

    /// <summary>The library's classes that a field of this type may hold.</summary>
    public static Type[] KindsOf(Type type) => Kinds.GetOrAdd(type, static type => Own.Contains(type.Assembly)
        ? [.. Own.SelectMany(assembly => assembly.GetTypes()).Where(kind => !kind.IsAbstract && kind.IsAssignableTo(type))]
        : throw new NotSupportedException($"{type} is not plain data, so it cannot be sent to a silo."));

    private static void Write(BinaryWriter writer, Type declared, object? value)
    {
        Type type = Nullable.GetUnderlyingType(declared) ?? declared;
        if (type != declared || !type.IsValueType)
        {
            writer.Write(value is not null);
        }

        switch (value)
        {
            case null:
                break;
            case string text:
                writer.Write(text);
                break;
            case Array array when type.IsSZArray:
                writer.Write(array.Length);
                WriteItems(writer, type.GetElementType()!, array);
                break;
            case Enum:
                writer.Write(Convert.ToInt64(value, null));
                break;
            case var _ when type.IsPrimitive:
                var single = Array.CreateInstance(type, 1);
                single.SetValue(value, 0);
                WriteItems(writer, type, single);
                break;
            default:
                if (!type.IsSealed)
                {
                    writer.Write(value.GetType().FullName!);
                }

                Array.ForEach(FieldsOf(value.GetType()), field => Write(writer, field.FieldType, field.GetValue(value)));
                break;
        }
    }

    private static object? Read(BinaryReader reader, Type declared)
    {
        Type type = Nullable.GetUnderlyingType(declared) ?? declared;
        if ((type != declared || !type.IsValueType) && !reader.ReadBoolean())
        {
            return null;
        }

        return type == typeof(string) ? reader.ReadString()
            : type.IsSZArray ? ReadItems(reader, type.GetElementType()!, reader.ReadInt32())
            : type.IsEnum ? Enum.ToObject(type, reader.ReadInt64())
            : type.IsPrimitive ? ReadItems(reader, type, 1).GetValue(0)
            : ReadFields(reader, type.IsSealed ? type : KindOf(type, reader.ReadString()));
    }

    private static Type KindOf(Type type, string name) => Array.Find(KindsOf(type), kind => kind.FullName == name)
        ?? throw new InvalidDataException(
            $"A message holds a '{name}', which is not one of the library's kinds of {type.Name}.");

    private static object ReadFields(BinaryReader reader, Type type)
    {
        FieldInfo[] fields = FieldsOf(type);
        object value = RuntimeHelpers.GetUninitializedObject(type);
        Array.ForEach(fields, field => field.SetValue(value, Read(reader, field.FieldType)));
        return value;
    }

    private static void WriteItems(BinaryWriter writer, Type type, Array items)
    {
        if (type.IsPrimitive)
        {
            var bytes = new byte[Buffer.ByteLength(items)];
            Buffer.BlockCopy(items, 0, bytes, 0, bytes.Length);
            writer.Write(bytes);
            return;
        }

        foreach (object? item in items)
        {
            Write(writer, type, item);
        }
    }

    private static Array ReadItems(BinaryReader reader, Type type, int count)
    {
        if (count < 0 || count > reader.BaseStream.Length - reader.BaseStream.Position)
        {
            throw new InvalidDataException("A message is cut short.");
        }

        var items = Array.CreateInstance(type, count);
        if (type.IsPrimitive)
        {
            int length = Buffer.ByteLength(items);
            Buffer.BlockCopy(reader.ReadBytes(length), 0, items, 0, length);
            return items;
        }

        for (int i = 0; i < count; i++)
        {
            items.SetValue(Read(reader, type), i);
        }

        return items;
    }
}
