{
  "variables": { "nan_folder%": "" },
  "targets": [
    {
      "target_name": "edgeq",
      "sources": ["addon.cc"],
      "include_dirs": ["<(nan_folder)"]
    }
  ]
}
