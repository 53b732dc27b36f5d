using Microsoft.ML.ErrorsInVariables.DataViews;
using Microsoft.ML.ErrorsInVariables.Fitting;
using Microsoft.ML.ErrorsInVariables.Moments;
using Microsoft.ML.Runtime;

namespace Eiv.ML.Benchmarks;

/// <summary>A default fit taken apart, since no option leaves its intervals out.</summary>
internal sealed class Stages(MLContext ml, EivFamily family) : Training(CatalogHost.Of(ml.Transforms), family, new(), null)
{
    /// <summary>The time that the intervals and the findings take, over that of the fit before them.</summary>
    public double CostOfIntervals(IDataView view, MeasurementNoise? noise)
    {
        List<double> ratios = [];
        Timing.Warm(() => ratios.Add(Once(view, noise)), 0);
        return ratios.Order().ElementAt(ratios.Count / 2);
    }

    private double Once(IDataView view, MeasurementNoise? noise)
    {
        Workers workers = StartWorkers();
        using IChannel log = Host.StartLog();
        (Driver Driver, Estimate Estimate) fit = (null!, null!);
        double estimating = Timing.Once(() =>
        {
            IDataView data = ml.Transforms.EstimateNoiseVariance(noise: noise).Fit(view).Transform(view);
            Driver driver = Start(Read(data, workers, log), workers, data);
            fit = (driver, driver.Estimate());
        });
        return Timing.Once(() => fit.Driver.Finish(fit.Estimate, null, [])) / estimating;
    }
}
