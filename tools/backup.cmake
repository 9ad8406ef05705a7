# pith backup and pith restore.
target_sources(pith_command PRIVATE
  pith/backup.c
  pith/backup_data.c
  pith/backup_manifest.c
  pith/backup_summary.c
  pith/restore.c)
target_link_libraries(pith_command PRIVATE pith_store PkgConfig::DECOMPRESSORS)
