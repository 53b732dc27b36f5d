namespace Microsoft.ML.ErrorsInVariables;

/// <summary>A row's prediction, and its interval.</summary>
public readonly struct EivPrediction
{
    internal EivPrediction(double value, double lower, double upper) => (Value, Lower, Upper) = (value, lower, upper);

    /// <summary>The model's own prediction: a label, a probability, or the mean count at an exposure of 1.</summary>
    public double Value { get; }

    /// <summary>The interval's lower end.</summary>
    public double Lower { get; }

    /// <summary>The interval's upper end.</summary>
    public double Upper { get; }
}
