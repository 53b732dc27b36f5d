using Quickstart;

switch (args)
{
    case []:
        Simulation.Run();
        return 0;
    case [var path, var label]:
        return CsvFit.Run(path, label);
    default:
        Console.Error.WriteLine("Give no argument to fit simulated data, or a CSV file and the name of its label column.");
        return 2;
}
