using System.Text;
using Microsoft.ML.ErrorsInVariables.Cluster;
using Microsoft.ML.ErrorsInVariables.Equations;
using Microsoft.ML.ErrorsInVariables.Models;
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
        Assert.Contains(typeof(NoiseEffect), seen);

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
        var point = new ScorePoint(
            new Poisson { LabelUnit = 2.5 }, [double.NaN, -0.0], new([new(0, 0, 1e-320, 0, 1, -1)]), null);
        var sent = new LeveragePass([3], point, Clusters: 7) { ReadsUnlabelled = true };

        var back = Assert.IsType<LeveragePass>(Wire.Read<Pass>(Wire.Write<Pass>(sent)));

        Assert.Equal((3, 7, true, true), (back.Slots[0], back.Clusters, back.ReadsUnlabelled, back.Point.Noise.Varies));
        Assert.Equal((point.Family, point.Noise.Entries[0]), (back.Point.Family, back.Point.Noise.Entries[0]));
        Assert.Equal(
            point.Theta.Select(BitConverter.DoubleToInt64Bits), back.Point.Theta.Select(BitConverter.DoubleToInt64Bits));
        Assert.Null(back.Inverse);
    }

    [Fact]
    public void Foreign_types_and_other_versions_are_refused()
    {
        Assert.Throws<NotSupportedException>(() => Wire.Write<Pass>(new Foreign()));
        Assert.Throws<NotSupportedException>(() => Wire.Write(new List<int>()));

        byte[] bytes = Wire.Write<Pass>(new GapWeightPass([0]));
        byte[] renamed = Encoding.Latin1.GetBytes(
            Encoding.Latin1.GetString(bytes).Replace("GapWeightPass", "GapWeightPast", StringComparison.Ordinal));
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
