using System.Net;
using Eiv.ML.Tables.Partitions;
using Eiv.ML.Tool.Commands;
using Microsoft.ML;
using Microsoft.ML.ErrorsInVariables.Cluster;

namespace Eiv.ML.Tool.Silos;

/// <summary>Serves a folder's files, each read as the client's own 'eiv fit' would read it.</summary>
internal sealed class FolderSource(DataFolder folder, IPEndPoint silo) : IPartitionSource
{
    public string[] Names() => folder.Names();

    public bool Holds(string name) => folder.Find(name) is not null;

    public IPartition Open(string name) => new Served(new(
        name,
        $"{DataFolder.FileOf(name)} on {silo}",
        (arguments, partition, notes, cancellation) =>
            new FitCommand().LoadPartition(arguments, PathOf(name), partition, notes, cancellation)));

    private string PathOf(string name) => folder.Find(name) ?? throw TableException.BadData(
        "The silo's folder has no such file, or it has changed since the fit began. Run the fit again.");

    private sealed class Served(Partition partition) : IPartition
    {
        public IDataView Rows(string? request) => partition.Rows(
            request ?? throw new NotSupportedException("'eiv silo' serves 'eiv fit --silos' alone."));

        public string Answer(string request) => partition.Answer(request);

        public void Dispose() => partition.Dispose();
    }
}
