using System.Text;
using Microsoft.ML.ErrorsInVariables.Cluster;
using Microsoft.ML.ErrorsInVariables.Equations;
using Microsoft.ML.ErrorsInVariables.Moments;
using Microsoft.ML.ErrorsInVariables.Nuisance;
using Microsoft.ML.ErrorsInVariables.Selection;

namespace Eiv.ML.Orleans.Tests;

public sealed class WireTests
{
    [Fact]
    public void Every_pass_and_sweep_of_the_library_is_plain_data()
    {
        HashSet<Type> seen = [];
        Visit(typeof(Pass));
        Visit(typeof(Sweep));
        Assert.Contains(typeof(GapModel), seen);
        Assert.Contains(typeof(NoiseTerm), seen);

        void Visit(Type type)
        {
            type = Nullable.GetUnderlyingType(type) ?? type;
            if (!seen.Add(type) || type.IsPrimitive || type.IsEnum || type == typeof(string))
            {
                return;
            }

            Type[] kinds = type.IsSZArray ? [] : type.IsSealed ? [type] : Wire.KindsOf(type);
            Type[] inside = type.IsSZArray
                ? [type.GetElementType()!]
                : [.. kinds.SelectMany(Wire.FieldsOf).Select(field => field.FieldType)];
            Array.ForEach(inside, Visit);
        }
    }

    [Fact]
    public void A_pass_comes_back_with_every_field()
    {
        var sent = new MomentInfluence([3], 2.5, [double.NaN, -0.0], new([1], [1e-320]), [], [1, 2, 3])
        {
            ReadsUnlabelled = true,
        };
        var back = Assert.IsType<MomentInfluence>(Wire.Read<Pass>(Wire.Write<Pass>(sent)));
        Assert.Equal(
            (3, 2.5, 1, true, 1e-320),
            (back.Slots[0], back.Weight, back.Count, back.ReadsUnlabelled, back.Residual.At(1)));
        Assert.Equal(
            sent.Moments.Select(BitConverter.DoubleToInt64Bits), back.Moments.Select(BitConverter.DoubleToInt64Bits));
        Assert.Null(back.InverseShares);
    }

    [Fact]
    public void Foreign_types_and_other_versions_are_refused()
    {
        Assert.Throws<NotSupportedException>(() => Wire.Write<Pass>(new Foreign()));
        Assert.Throws<NotSupportedException>(() => Wire.Write(new List<int>()));

        byte[] bytes = Wire.Write<Pass>(new ExpectationPass([0], []));
        byte[] renamed = Encoding.Latin1.GetBytes(
            Encoding.Latin1.GetString(bytes).Replace("ExpectationPass", "ExpectationPast", StringComparison.Ordinal));
        Assert.Throws<InvalidDataException>(() => Wire.Read<Pass>(renamed));
        bytes[1]++;
        Assert.Contains(
            "Run the same on all",
            Assert.Throws<NotSupportedException>(() => Wire.Read<Pass>(bytes)).Message,
            StringComparison.Ordinal);
    }

    private sealed record Foreign() : Pass([])
    {
        public override int Length => 0;

        public override Action<RowBlock> Start(double[] sums, Workers workers) => _ => { };
    }
}
