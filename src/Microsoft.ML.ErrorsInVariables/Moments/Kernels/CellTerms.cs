using System.Numerics;

namespace Microsoft.ML.ErrorsInVariables.Moments;

/// <summary>What a cell adds to a sum, given its distance from the slot's centre. A gap (NaN) adds nothing.</summary>
internal interface ICellTerm
{
    static abstract double Of(double offset);

    static abstract Vector<double> Of(Vector<double> offset);
}

internal readonly struct Centred : ICellTerm
{
    public static double Of(double offset) => double.IsNaN(offset) ? 0 : offset;

    public static Vector<double> Of(Vector<double> offset) => Vector.AndNot(offset, Vector.IsNaN(offset));
}

internal readonly struct Present : ICellTerm
{
    public static double Of(double offset) => double.IsNaN(offset) ? 0 : 1;

    public static Vector<double> Of(Vector<double> offset) => Vector.AndNot(Vector<double>.One, Vector.IsNaN(offset));
}
