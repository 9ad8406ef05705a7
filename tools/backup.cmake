target_sources(pith_command PRIVATE pith/backup.c pith/restore.c)
