using Eiv.ML.Orleans.Tests;

var options = new EivSiloOptions { Holds = Partitions.Holds, NumberOfThreads = 2 };
await LocalCluster.RunSiloAsync(args, silo => silo.AddEivPartitions(Partitions.Open, options));
