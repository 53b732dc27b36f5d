#if !NET9_0_OR_GREATER
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.Arm;
using System.Runtime.Intrinsics.X86;

namespace Microsoft.ML.ErrorsInVariables;

/// <summary>What .NET 8 lacks of the base library that this one uses.</summary>
internal static class Polyfills
{
    extension<T>(IEnumerable<T> items)
    {
        public IEnumerable<(int Index, T Item)> Index() => items.Select((item, index) => (index, item));

        public IEnumerable<KeyValuePair<TKey, int>> CountBy<TKey>(Func<T, TKey> keyOf) =>
            items.GroupBy(keyOf, (key, group) => KeyValuePair.Create(key, group.Count()));
    }

    extension(Vector256)
    {
        public static Vector256<double> Exp(Vector256<double> x) =>
            Vector256.Create(Math.Exp(x[0]), Math.Exp(x[1]), Math.Exp(x[2]), Math.Exp(x[3]));

        public static Vector256<double> Log(Vector256<double> x) =>
            Vector256.Create(Math.Log(x[0]), Math.Log(x[1]), Math.Log(x[2]), Math.Log(x[3]));
    }

    extension(Vector)
    {
        public static Vector<T> IsNaN<T>(Vector<T> values) => ~Vector.Equals<T>(values, values);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static Vector<double> MultiplyAddEstimate(Vector<double> left, Vector<double> right, Vector<double> addend)
        {
            if (Fma.IsSupported && Vector<double>.Count == Vector256<double>.Count)
            {
                return Fma.MultiplyAdd(left.AsVector256(), right.AsVector256(), addend.AsVector256()).AsVector();
            }

            return AdvSimd.Arm64.IsSupported
                ? AdvSimd.Arm64.FusedMultiplyAdd(addend.AsVector128(), left.AsVector128(), right.AsVector128()).AsVector()
                : (left * right) + addend;
        }
    }
}
#endif
